import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { install } from '../../testing/installation.ts';
import { outputOf, temporaryFolder } from '../../testing/machine.ts';
import { curl } from '../../testing/programs/curl.ts';

async function certificate(name, authority?) {
  const folder = temporaryFolder('certificate');
  const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
  const signer = authority ? ['-CA', authority.cert, '-CAkey', authority.key] : [];
  await outputOf('openssl', [...request.split(' '), '-keyout', key, '-out', cert, ...signer]);
  return { cert, key };
}

it('serves TLS, keeps the old certificate through half a renewal, and then takes the new', async () => {
  const [served, renewed, old] = [
    await certificate('first'),
    await certificate('second'),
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
  const [served, authority] = [await certificate('server'), await certificate('authority')];
  const site = await install('sqlite', {
    tlsCert: served.cert,
    tlsKey: served.key,
    tlsClientCa: authority.cert,
  });
  await site.user('ada');
  const me = ({ cert, key }) =>
    curl(['--cacert', served.cert, '--cert', cert, '--key', key, `${site.url}/api/me`]);

  expect((await me(await certificate('ada', authority))).json()).toMatchObject({ user: { name: 'ada' } });
  expect((await me(await certificate('ada'))).status).toBe(401);
  expect((await me(await certificate('nobody', authority))).status).toBe(401);
});
