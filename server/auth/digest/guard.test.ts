import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import express from 'express';
import Fastify from 'fastify';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listenOnLoopback, temporaryFolder } from '../../../testing/machine.ts';
import { htdigestLine, htpasswdLine } from '../../../testing/programs/apache.ts';
import { curl } from '../../../testing/programs/curl.ts';
import { createGuard, hashPassword } from './index.ts';

const users = { ada: { role: 'editor', hashes: hashPassword('ada', 'reports', 'secret') } };

const FRAMEWORKS = {
  'node:http': (guard) =>
    createServer(
      async (request, response) =>
        (await guard.authenticate(request, response)) && response.end(JSON.stringify(request.user)),
    ),
  Express: (guard) =>
    createServer(express().use('/area', guard.express, (request, response) => response.json(request.user))),
  async Fastify(guard) {
    const app = Fastify()
      .addHook('onRequest', guard.fastify)
      .all('/*', async (request) => request.user);
    await app.ready();
    return app.server;
  },
};

async function serve(options, framework = 'node:http') {
  const guard = createGuard({ realm: 'reports', ...options });
  const { port, close } = await listenOnLoopback(await FRAMEWORKS[framework](guard));
  onTestFinished(() => close().then(guard.close));
  return `http://127.0.0.1:${port}/area/page?a=1`;
}

describe.each(Object.keys(FRAMEWORKS))('in %s', (framework) => {
  it('lets a user in, without the hashes, and nobody else', async () => {
    const url = await serve({ findUser: (name) => users[name] }, framework);
    expect((await curl(['--digest', '-u', 'ada:secret', '--json', '{}', url])).json()).toEqual({
      name: 'ada',
      role: 'editor',
    });
    for (const args of [
      ['--digest', '-u', 'ada:no'],
      ['--digest', '-u', 'constructor:x'],
      ['--basic', '-u', 'ada:secret'],
      [],
    ]) {
      expect((await curl([...args, url])).status).toBe(401);
    }
  });
});

it('reads credential files, and takes Basic where wanted', async () => {
  const folder = temporaryFolder('guard');
  const [htdigest, htpasswd] = [join(folder, 'htdigest'), join(folder, 'htpasswd')];
  writeFileSync(htdigest, await htdigestLine('dora', 'reports', 'secret'));
  writeFileSync(htpasswd, await htpasswdLine('paul', 'his'));
  const url = await serve({ htdigest, htpasswd, basic: true });
  expect((await curl(['--digest', '-u', 'dora:secret', url])).json()).toEqual({ name: 'dora' });
  expect((await curl(['--basic', '-u', 'paul:his', url])).json()).toEqual({ name: 'paul' });
  expect(() => createGuard({ realm: 'reports', htpasswd })).toThrow('serves only Basic');
});

it('guards a proxy with 407', async () => {
  const url = await serve({ findUser: (name) => users[name], proxy: true });
  const through = (account) =>
    curl(['--noproxy', '', '--proxy', new URL(url).origin, '--proxy-digest', '--proxy-user', account, url]);
  expect((await through('ada:no')).status).toBe(407);
  expect((await through('ada:secret')).json()).toMatchObject({ name: 'ada' });
});
