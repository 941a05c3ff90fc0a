// The built server, which is a bundle.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openDatabase } from '../server/db/open.ts';
import { root } from '../testing/machine.ts';
import { startServer } from '../testing/server.ts';

/** The source files and packages of all that a server has loaded, as Node's own debug log names them. */
function loadedBy({ log }) {
  const scripts = [...new Set(log.match(/(?<=Storing )file:\S+js/g))];
  return scripts.flatMap((url) =>
    url.includes('/node_modules/') ? url : (JSON.parse(readMap(url)).sources ?? []),
  );
}

function readMap(url) {
  return readFileSync(new URL(url), 'utf8').includes('sourceMappingURL')
    ? readFileSync(new URL(`${url}.map`), 'utf8')
    : '{}';
}

it('a server loads no part that lacks its setting, and no format before that is called', async () => {
  const server = await startServer({ env: { NODE_DEBUG: 'esm' } });
  onTestFinished(() => server.close());
  await server.publish(server.admin, { title: 'Hello' });
  const loaded = loadedBy(server);
  expect(loaded).toContainEqual(expect.stringContaining('server/parts/gotify/index.ts'));
  const unused =
    /parts\/(mail|mail-in|sign-on)\/(?!manifest|mail-address)|alertmanager\/read|webhooks\/slack|db\/postgres\/index|node_modules\/(nodemailer|smtp-server|openid-client|pg|ws)\//;
  expect(loaded.filter((file) => unused.test(file))).toEqual([]);
});

it("a logged error's stack names the functions, and their lines in the source", async () => {
  const server = await startServer();
  onTestFinished(() => server.close());
  const db = await openDatabase({ data: server.dataFolder }, Date.now);
  onTestFinished(() => db.close());
  await db.write((tx) => tx.run('alter table tokens rename to lost'));

  expect((await server.api().get('/api/tokens')).status).toBe(503);
  const findStack = () => JSON.parse(/^.*"stack".*$/m.exec(server.log)?.[0] ?? '{}').err?.stack;
  await expect.poll(findStack).toMatch(/no such table/);
  expect(findStack()).not.toContain('dist/server');
  expect(findStack()).toContain('listTokens (server/auth/tokens.ts:');
  const [, file, line] = /\b(server\/\S+):(\d+):/.exec(findStack());
  expect(readFileSync(join(root, file), 'utf8').split('\n')[line - 1]).toContain('new DatabaseFailure(');
});
