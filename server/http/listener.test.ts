import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { install } from '../../testing/installation.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { makeCertificate } from '../../testing/programs/certificate.ts';
import { curl } from '../../testing/programs/curl.ts';

it('serves TLS, keeps the old certificate through half a renewal, and then takes the new', async () => {
  const [served, renewed, old] = [
    await makeCertificate('first'),
    await makeCertificate('second'),
    join(temporaryFolder('old'), 'cert.pem'),
  ];
  copyFileSync(served.cert, old);
  const { url, log } = await install('sqlite', { tlsCert: served.cert, tlsKey: served.key });
  const trusting = (cert) =>
    curl(['--cacert', cert, `${url}/api/health`]).then(
      ({ status }) => status,
      () => 'refused',
    );
  expect([await trusting(old), await trusting(renewed.cert)]).toEqual([200, 'refused']);

  copyFileSync(renewed.cert, served.cert);
  await expect.poll(() => log.join()).toContain('The earlier one stays in use');
  expect(await trusting(old)).toBe(200);
  copyFileSync(renewed.key, served.key);
  await expect.poll(() => trusting(renewed.cert)).toBe(200);
});

it('a client certificate names a user, if the right authority signed it', async () => {
  const [served, authority] = [await makeCertificate('server'), await makeCertificate('authority')];
  const site = await install('sqlite', {
    tlsCert: served.cert,
    tlsKey: served.key,
    tlsClientCa: authority.cert,
  });
  await site.user('ada');
  const me = ({ cert, key }) =>
    curl(['--cacert', served.cert, '--cert', cert, '--key', key, `${site.url}/api/me`]);

  expect((await me(await makeCertificate('ada', authority))).json()).toMatchObject({ user: { name: 'ada' } });
  expect((await me(await makeCertificate('ada'))).status).toBe(401);
  expect((await me(await makeCertificate('nobody', authority))).status).toBe(401);
});
