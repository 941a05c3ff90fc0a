import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { hashPassword } from '../server/auth/digest/hashes.ts';
import { createDigestVerifier } from '../server/auth/digest/verifier.ts';
import { install, PASSWORD } from '../testing/installation.ts';
import { listenOnLoopback } from '../testing/machine.ts';
import { htdigestLine, startApache } from '../testing/programs/apache.ts';
import { createClient, createDigestFetch } from './index.ts';

const account = { username: 'ada', password: PASSWORD };

async function serve(handler) {
  const { port, close } = await listenOnLoopback(createServer(handler));
  onTestFinished(close);
  return `http://127.0.0.1:${port}/`;
}

it("speaks to Apache's mod_auth_digest: through a redirect, reusing the challenge, and past a stale nonce", async () => {
  const { url, log, stop } = await startApache('files', await htdigestLine('ada', 'files', PASSWORD), {
    'docs/index.html': 'Docs',
    brief: 'Brief',
  });
  onTestFinished(stop);
  const fetchAsAda = createDigestFetch(account);
  for (const _ of [1, 2]) expect(await (await fetchAsAda(`${url}/docs`)).text()).toBe('Docs');
  const logged = (pattern) => log().match(pattern)?.length ?? 0;
  await expect.poll(() => logged(/ 200$/gm)).toBe(2);
  expect(logged(/ 401$/gm)).toBe(1);

  async function staleAnswers() {
    expect(await (await fetchAsAda(`${url}/brief`)).text()).toBe('Brief');
    return logged(/nonce expired/g);
  }
  // Asked more often than its nonces expire, Apache would hand out the next one in time.
  await expect.poll(staleAnswers, { interval: 1100 }).toBeGreaterThan(0);
  expect((await createDigestFetch({ ...account, password: 'no' })(`${url}/brief`)).status).toBe(401);
});

it("picks the strongest challenge, counts up, keeps the challenge's cookie and resends a streamed body", async () => {
  const hashes = hashPassword('ada', 'r', PASSWORD);
  const verifier = createDigestVerifier({
    realm: 'r',
    algorithms: ['MD5', 'SHA-512-256', 'SHA-256'],
    findUser: () => ({ hashes }),
  });
  const url = await serve(async (request, response) => {
    const { authorization = '', cookie } = request.headers;
    const body = await buffer(request);
    const { ok } = await verifier.verify({ method: request.method, uri: request.url, authorization });
    if (ok) response.end(`${/algorithm=(\S+),.* nc=(\w+)/.exec(authorization).slice(1)} ${cookie} ${body}`);
    else
      response
        .writeHead(401, { 'www-authenticate': verifier.challenges(), 'set-cookie': 'node=7; Path=/' })
        .end();
  });
  const fetchAsAda = createDigestFetch(account);
  const post = async () =>
    (await fetchAsAda(url, { method: 'POST', body: new Blob(['body']).stream(), duplex: 'half' })).text();
  expect([await post(), await post()]).toEqual([
    'SHA-512-256,00000001 node=7 body',
    'SHA-512-256,00000002 node=7 body',
  ]);
});

it('answers no challenge from another origin that it was redirected to', async () => {
  const heard = [];
  const other = await serve((request, response) => {
    heard.push(request.headers.authorization);
    response.writeHead(401, { 'www-authenticate': 'Digest realm="r", nonce="n", qop="auth"' }).end();
  });
  const url = await serve((_, response) => response.writeHead(302, { location: other }).end());
  expect((await createDigestFetch(account)(url)).status).toBe(401);
  expect(heard).toEqual([undefined]);
});

it('the client stores a notification once although its first answer is lost, and names a refused field', async () => {
  const site = await install();
  const ada = await site.user('ada');
  let answers = 0;
  const url = await serve(async (request, response) => {
    const { authorization, 'idempotency-key': key } = request.headers;
    const { status, text } = await site.anonymous.call('POST', request.url, await buffer(request), {
      authorization,
      'idempotency-key': key,
    });
    if (answers++ === 0) response.destroy();
    else response.writeHead(status).end(text);
  });
  const client = createClient({ url, token: (await site.token('ada')).token });
  const { id } = await client.send({ title: 'Once' });
  expect([answers, await ada.list()]).toMatchObject([2, [{ id }]]);
  await expect(client.send({ title: 'x', url: 'file:///x' })).rejects.toMatchObject({
    status: 400,
    field: 'url',
  });
});
