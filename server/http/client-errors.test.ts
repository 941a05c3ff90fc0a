import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it } from 'vitest';
import { install, PASSWORD } from '../../testing/installation.ts';
import { testCertificate } from '../../testing/programs/certificate.ts';
import { curl } from '../../testing/programs/curl.ts';
import { until } from '../../testing/until.ts';

async function setUp(settings?) {
  const site = await install('sqlite', settings);
  const ada = await site.user('ada');
  const { token } = await site.token('ada');
  const head = (target, ...more) =>
    [`POST ${target} HTTP/1.1`, 'Host: x', `Authorization: Bearer ${token}`, ...more, '\r\n'].join('\r\n');

  /** Sends each piece once the server has read the last, and gives all that it says before it hangs up. */
  async function exchange(...pieces) {
    const socket = connect(Number(new URL(site.url).port), '127.0.0.1').setNoDelay();
    let heard = '';
    socket.on('data', (chunk) => {
      heard += chunk;
    });
    const closed = once(socket, 'close');
    for (const piece of pieces) {
      if (piece instanceof RegExp) await until(() => piece.test(heard));
      else
        await new Promise((sent) => socket.write(piece, sent)).then(() => site.anonymous.get('/api/health'));
    }
    await closed;
    return heard;
  }
  return { ...site, ada, token, head, exchange };
}

it.each([
  ['http', () => ({})],
  ['https', () => ({ tlsCert: testCertificate().certFile, tlsKey: testCertificate().keyFile })],
])(
  'over %s, curl may send an address as it was typed, by any credential and with a large body',
  async (_, settings) => {
    const { url, ada, token } = await setUp(settings());
    const credentials = [
      ['--digest', '-u', `ada:${PASSWORD}`],
      ['-u', `ada:${PASSWORD}`],
      ['--oauth2-bearer', token],
    ];
    for (const credential of credentials) {
      const flags = ['--cacert', testCertificate().certFile, ...credential, '--data-binary', '@-'];
      expect(
        (await curl([...flags, `${url}/ops?title=Größe🙂`], { input: 'x'.repeat(2_000_000) })).status,
      ).toBe(200);
    }
    expect(await ada.list()).toMatchObject(Array(3).fill({ title: 'Größe🙂', file: { size: 2_000_000 } }));
  },
);

it('such an address may come in pieces, in Latin-1, or after another request', async () => {
  const { ada, head, exchange } = await setUp();
  const request = head('/ops?title=Größe', 'Content-Length: 2');
  await exchange(request.slice(0, 19), request.slice(19), 'hi');
  await exchange(Buffer.from(`${request}hi`, 'latin1'));
  await exchange(head('/ops?title=First'), /^HTTP\/1.1 200/, `${request}hi`);
  expect(await ada.titles()).toEqual(['Größe', 'First', 'Größe', 'Größe']);
});

it.each([
  ['a control character in the address', '/ops?title=Größe\x01', []],
  ['a space in the address', '/ops?title=Größe 2', []],
  ['two lengths', '/ops?title=Größe', ['Content-Length: 0', 'Transfer-Encoding: chunked']],
  ['a bare line feed', '/ops?title=Größe', ['X: a\nY: b']],
])('%s is still refused, and logged', async (_, target, headers) => {
  const { ada, head, exchange, log } = await setUp();
  expect(await exchange(head(target, ...headers))).toMatch(/^HTTP\/1.1 400/);
  expect(log.join()).toContain('A request was refused');
  expect(await ada.list()).toEqual([]);
});

it('a body with no length is refused with the mend, and publishes nothing', async () => {
  const { ada, head, exchange, log } = await setUp();
  expect(await exchange(`${head('/ops')}Backup failed`)).toMatch(/^HTTP\/1.1 400.*Content-Length header/s);
  await ada.publish();
  expect(await ada.titles()).toEqual(['Hello']);
  expect(log.join()).toContain('needs a Content-Length');
  await expect
    .poll(async () => (await ada.get('/api/tokens')).json.tokens[0].lastRefusal)
    .toContain('Content-Length');
});

it('stray bytes after a whole request do not turn its answer into a refusal', async () => {
  const { ada, head, exchange } = await setUp();
  expect(await exchange(`${head('/ops?title=Counted', 'Content-Length: 5')}Größe`)).toMatch(/^HTTP\/1.1 200/);
  expect(await ada.titles()).toEqual(['Counted']);
});
