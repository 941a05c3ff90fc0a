import { describe, expect, it } from 'vitest';
import { makeCheck } from '../../testing/checks.ts';
import { install, PASSWORD } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';

const CALLERS = ['anonymous', 'token', 'stranger', 'member', 'admin'];
const NOTE = { title: 'Hello', topic: 'ops' };
const ROTA = { users: ['member'], start: '2020-01-01T09:00:00Z', days: 7, timeZone: 'UTC' };
const CHECK = { name: 'Backup', topic: 'ops', period: 3600, grace: 60 };
const CHANNEL = { type: 'telegram', token: '1:a', chatId: '1' };
const soon = () => ({ until: new Date(Date.now() + 60_000) });
const PUBLIC = [200, 200, 200, 200, 200];
const PUBLIC_UNKNOWN = [404, 404, 404, 404, 404];
const ACCOUNTS = (status) => [401, 403, status, status, status];
const MEMBER_ONLY = (status) => [401, 403, 404, status, 404];
const WRITERS = (status) => [401, status, 403, status, status];
const OWNERS = (status) => [401, 403, 403, status, status];
const ADMINS = (status) => [401, 403, 403, 403, status];

/** The member owns the topic ops, the token, and everything that is named by an id. */
const TABLE = {
  'GET /api/health': [PUBLIC],
  'GET /api/config': [PUBLIC],
  'GET /api/openapi.json': [PUBLIC],
  'GET /v1/health': [PUBLIC],
  'GET /health': [PUBLIC],
  'POST /api/sign-ins': [[403, 403, 403, 403, 403], { code: 'lacks the header' }],
  'GET /api/sign-ins/proof': [PUBLIC],
  'POST /api/sign-ins/proof': [[403, 403, 403, 403, 403], { proof: 'Digest wrong' }],
  'GET /version': [PUBLIC],

  'POST /api/notifications': [WRITERS(201), NOTE],
  'GET /api/notifications': [ACCOUNTS(200)],
  'GET /api/notifications/{id}': [[401, 200, 404, 200, 404]],
  'DELETE /api/notifications/{id}': [[401, 204, 404, 204, 404]],
  'GET /api/notifications/{id}/deliveries': [[401, 200, 404, 200, 404]],
  'PUT /api/notifications/{id}/state': [MEMBER_ONLY(200), { state: 'handled' }],
  'GET /api/notifications/{id}/replacement': [MEMBER_ONLY(200)],
  'GET /api/notifications/{id}/history': [[401, 200, 404, 200, 404]],
  'PUT /api/notifications/{id}/taken': [MEMBER_ONLY(200), {}],
  'DELETE /api/notifications/{id}/taken': [MEMBER_ONLY(200)],
  'GET /api/counts': [ACCOUNTS(200)],
  'GET /api/scheduled': [ACCOUNTS(200)],
  'GET /api/files/{id}': [[401, 200, 404, 200, 404]],
  'POST /api/sync': [ACCOUNTS(200), { now: 0 }],
  'GET /api/events': [ACCOUNTS(200)],

  'POST /api/devices': [ACCOUNTS(201), ({ service }) => ({ subscription: service.subscribe().subscription })],
  'GET /api/devices': [ACCOUNTS(200)],
  'PATCH /api/devices/{id}': [MEMBER_ONLY(204), { name: 'Phone' }],
  'DELETE /api/devices/{id}': [MEMBER_ONLY(204)],
  'DELETE /api/me/device': [ACCOUNTS(204)],

  'GET /api/me': [ACCOUNTS(200)],
  'PUT /api/me/quiet-hours': [ACCOUNTS(204), null],
  'PUT /api/me/locale': [ACCOUNTS(204), { locale: 'de' }],
  'PUT /api/me/password': [ACCOUNTS(204), { current: PASSWORD, password: PASSWORD }],
  'PUT /api/me/away': [ACCOUNTS(204), soon],
  'DELETE /api/me/away': [ACCOUNTS(204)],
  'GET /api/me/channels': [ACCOUNTS(200)],
  'POST /api/me/channels': [ACCOUNTS(201), CHANNEL],
  'PATCH /api/me/channels/{id}': [MEMBER_ONLY(200), { after: 60 }],
  'DELETE /api/me/channels/{id}': [MEMBER_ONLY(204)],
  'POST /api/me/channels/{id}/test': [MEMBER_ONLY(200)],
  'POST /api/codes': [ACCOUNTS(201)],
  'GET /api/sign-ins': [ACCOUNTS(200)],
  'PATCH /api/sign-ins/{id}': [MEMBER_ONLY(204), { name: 'Laptop' }],
  'DELETE /api/sign-ins/{id}': [MEMBER_ONLY(204)],
  'GET /api/tokens': [ACCOUNTS(200)],
  'POST /api/tokens': [ACCOUNTS(201), { name: 'New' }],
  'DELETE /api/tokens/{id}': [MEMBER_ONLY(204)],

  'GET /api/topics': [ACCOUNTS(200)],
  'POST /api/topics': [ACCOUNTS(201), () => ({ name: crypto.randomUUID() })],
  'GET /api/destination': [OWNERS(200)],
  'DELETE /api/topics/{topic}': [OWNERS(204)],
  'PATCH /api/topics/{topic}': [MEMBER_ONLY(204), { muted: false }],
  'GET /api/topics/{topic}/policy': [OWNERS(200)],
  'PUT /api/topics/{topic}/policy': [OWNERS(204), { duty: ROTA }],
  'GET /api/topics/{topic}/duty': [OWNERS(200)],
  'PUT /api/topics/{topic}/cover': [[401, 403, 403, 204, 403], soon],
  'DELETE /api/topics/{topic}/cover': [[401, 403, 403, 204, 403]],
  'PUT /api/topics/{topic}/silence': [OWNERS(200), soon],
  'DELETE /api/topics/{topic}/silence': [OWNERS(204)],
  'GET /api/topics/{topic}/review': [OWNERS(200)],
  'POST /api/topics/{topic}/policy/test': [OWNERS(201)],
  'GET /api/topics/{topic}/rules': [OWNERS(200)],
  'PUT /api/topics/{topic}/rules': [OWNERS(204), { rules: [] }],
  'POST /api/topics/{topic}/rules/preview': [OWNERS(200), { rules: [] }],
  'GET /api/topics/{topic}/members': [OWNERS(200)],
  'PUT /api/topics/{topic}/members/{user}': [OWNERS(204), { role: 'reader' }],
  'DELETE /api/topics/{topic}/members/{user}': [OWNERS(204)],

  'POST /api/checks': [OWNERS(201), CHECK],
  'GET /api/checks': [ACCOUNTS(200)],
  'GET /api/checks/schedule': [ACCOUNTS(200)],
  'GET /api/checks/{id}': [[401, 403, 404, 200, 200]],
  'PATCH /api/checks/{id}': [[401, 403, 404, 200, 200], { paused: true }],
  'POST /api/checks/{id}/renew': [[401, 403, 404, 200, 200]],
  'DELETE /api/checks/{id}': [[401, 403, 404, 204, 204]],
  ...Object.fromEntries(
    ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'].map((method) => [
      `${method} /api/ping/{secret}`,
      [PUBLIC],
    ]),
  ),

  'GET /api/people': [ACCOUNTS(200)],
  'POST /api/invitations': [ADMINS(201), {}],
  'GET /api/invitations': [ADMINS(200)],
  'DELETE /api/invitations/{id}': [ADMINS(204)],
  'POST /api/invitations/read': [PUBLIC_UNKNOWN, { secret: 'none' }],
  'POST /api/invitations/accept': [PUBLIC_UNKNOWN, { secret: 'none', password: PASSWORD }],
  'GET /api/users': [ADMINS(200)],
  'POST /api/users': [ADMINS(201), { name: 'new', password: PASSWORD }],
  'PATCH /api/users/{name}': [ADMINS(200), { admin: true }],
  'DELETE /api/users/{name}': [ADMINS(204)],
  'GET /api/metrics': [ADMINS(200)],

  ...Object.fromEntries(['json', 'sse', 'raw', 'auth'].map((end) => [`GET /{topic}/${end}`, [OWNERS(200)]])),
  'GET /{topic}/ws': [[401, 400, 400, 400, 400]],
  'GET /v1/account': [[401, 200, 200, 200, 200]],
  'POST /v1/account/token': [[401, 200, 200, 200, 200]],
  'GET /v1/version': [PUBLIC],

  // Only the token in the address counts, and that is the member's.
  ...Object.fromEntries(
    ['POST slack', 'POST discord', 'POST github', 'POST kuma', 'POST json', 'PUT json'].map((route) => [
      `${route.replace(' ', ' /api/webhooks/')}/{token}`,
      [Array(5).fill(route === 'POST discord' ? 204 : 200), NOTE],
    ]),
  ),

  'POST /api/webhooks/discord/{token}/slack': [PUBLIC, NOTE],
  'POST /api/webhooks/discord/{token}/github': [Array(5).fill(204), NOTE],
  'GET /api/webhooks/discord/{token}/messages/{id}': [PUBLIC],
  'PATCH /api/webhooks/discord/{token}/messages/{id}': [PUBLIC, { content: 'Edited' }],
  'DELETE /api/webhooks/discord/{token}/messages/{id}': [Array(5).fill(204)],

  'POST /message': [[401, 200, 200, 200, 200], { message: 'Hello' }],
  ...Object.fromEntries(
    [
      ...['POST', 'PUT'].flatMap((method) => [
        `${method} /`,
        `${method} /{topic}`,
        `${method} /{topic}/{sid}`,
      ]),
      ...['PUT', 'GET'].flatMap((method) => [
        `${method} /{topic}/{sid}/clear`,
        `${method} /{topic}/{sid}/read`,
      ]),
      ...['POST', 'PUT'].flatMap((method) =>
        ['publish', 'send', 'trigger'].map((verb) => `${method} /{topic}/${verb}`),
      ),
      ...['publish', 'send', 'trigger', '{sid}/delete'].map((verb) => `GET /{topic}/${verb}`),
      'DELETE /{topic}/{sid}',
    ].map((route) => [route, [WRITERS(200), route.startsWith('GET') ? undefined : NOTE]]),
  ),
};

describe.each(DIALECTS)('on %s', (dialect) => {
  it('every route answers each kind of caller as the table says', async () => {
    const site = await install(dialect);
    const member = await site.user('member');
    const token = await site.token('member');
    const callers = {
      anonymous: site.anonymous,
      token,
      stranger: await site.user('stranger'),
      member,
      admin: await site.user('root', true),
    };
    await member.publish(NOTE);
    let names = 0;

    async function newUser() {
      await site.user(`user${++names}`);
      await member.call('PUT', `/api/topics/ops/members/user${names}`, { role: 'reader' });
      return `user${names}`;
    }
    const makers = {
      notifications: async () => (await token.publish(NOTE)).id,
      files: async () =>
        (await token.call('PUT', '/ops?filename=a.txt', 'text')).json.attachment.url.split('/').at(-1),
      devices: async () => (await site.device(member)).id,
      tokens: async () => (await member.call('POST', '/api/tokens', { name: 'Spare' })).json.id,
      'sign-ins': async () =>
        (await (await site.page(member)).get('/api/sign-ins')).json.signIns.find(({ current }) => current).id,
      invitations: async () => (await callers.admin.call('POST', '/api/invitations', {})).json.id,
      messages: async () =>
        (await token.call('POST', `/api/webhooks/discord/${token.token}?wait=true`, { content: 'Hi' })).json
          .id,
      checks: async () => (await makeCheck(member, CHECK)).id,
      ping: async () => (await makeCheck(member, CHECK)).pingUrl.split('/').at(-1),
      async channels() {
        const { channels } = (await member.get('/api/me/channels')).json;
        return (channels[0] ?? (await member.call('POST', '/api/me/channels', CHANNEL)).json).id;
      },
      members: newUser,
      users: newUser,
    };

    /** For the routes that need more than any one of their kind. */
    const paths = {
      'GET /api/checks/schedule': () => '/api/checks/schedule?schedule=@daily&timeZone=UTC',
      'GET /api/destination': () => '/api/destination?topic=ops',
      'GET /api/notifications/{id}/replacement': async () => {
        const [{ id }] = [
          await token.publish({ ...NOTE, key: 'k' }),
          await token.publish({ ...NOTE, key: 'k' }),
        ];
        return `/api/notifications/${id}/replacement`;
      },
      'DELETE /api/topics/{topic}': async () =>
        `/api/topics/${(await member.publish({ ...NOTE, topic: `spare${++names}` })).topic}`,
    };

    const answers = {};
    for (const [route, [, body]] of Object.entries(TABLE)) {
      const [method, pattern] = route.split(' ');
      answers[route] = [];
      for (const caller of CALLERS) {
        const [, kind] = /([\w-]+)\/\{(?:id|user|name|secret)\}/.exec(pattern) ?? [];
        const path =
          (await paths[route]?.()) ??
          pattern
            .replace('{topic}', 'ops')
            .replace('{sid}', 'one')
            .replace('{token}', token.token)
            .replace(/\{\w+\}/, await makers[kind]?.());
        const json = JSON.stringify(typeof body === 'function' ? body(site) : body);
        const response = await callers[caller].fetch(path, { method, body: json });
        await response.body?.cancel();
        answers[route].push(response.status);
        if (response.status === 401)
          expect(response.headers.get('www-authenticate'), route).toMatch(/^Digest /);
      }
    }
    expect(answers).toEqual(
      Object.fromEntries(Object.entries(TABLE).map(([route, [statuses]]) => [route, statuses])),
    );
  });
});

it('every route has a row in the table', async () => {
  const { paths } = (await (await install()).anonymous.get('/api/openapi.json')).json;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(routes.sort()).toEqual(Object.keys(TABLE).sort());
});

it('an unknown route is 401 to a stranger and 404 to a user, and is never taken for a topic', async () => {
  const { anonymous, user } = await install();
  expect((await anonymous.call('POST', '/api/nothing', 'x')).status).toBe(401);
  const { status, headers } = await (await user('ada')).call('POST', '/api/nothing', 'x');
  expect([status, headers.get('content-type')]).toEqual([404, 'application/problem+json; charset=utf-8']);
});
