import fc from 'fast-check';
import { expect, it } from 'vitest';
import { curl } from '../../../testing/programs/curl.ts';
import { openHook } from '../../../testing/webhooks.ts';

const KINDS = ['slack', 'discord', 'github', 'kuma', 'json'];

const report = (id, status) => ({
  monitor: { id, name: 'Shop', url: 'https://me:secret@shop.example/', basic_auth_pass: 'secret' },
  heartbeat: { status, msg: status ? '200 - OK' : 'Timeout' },
  msg: '[Shop] …',
});

it("Uptime Kuma's Up resolves the Down of its own monitor and installation", async () => {
  const { ada, anonymous, deliver, token } = await openHook('kuma');
  const down = await deliver(report(1, 0));
  expect(down).toMatchObject({
    title: 'Shop is down',
    body: 'Timeout',
    priority: 4,
    actions: [{ url: 'https://shop.example/' }],
  });
  expect(JSON.stringify(down)).not.toContain('secret');
  await deliver(report(2, 1));
  await anonymous.call('POST', `/api/webhooks/kuma/${(await token('ada')).token}`, report(1, 1));
  expect(await ada.titles('state=open')).toEqual(['Shop is down']);

  const form = new FormData();
  form.append('data', JSON.stringify(report(1, 1)));
  expect(await deliver(form)).toMatchObject({ title: 'Shop is up', resolved: true, key: down.key });
  expect(await ada.titles('state=open')).toEqual([]);
  expect(await deliver({ monitor: null, heartbeat: null, msg: 'Testing' })).toMatchObject({
    body: 'Testing',
    state: 'open',
  });
});

it('makes the best of any JSON, form or text', async () => {
  const { deliver } = await openHook('json');
  for (const [given, expected] of [
    [
      { Subject: 'Backup', msg: 'Done', size: 0, ok: false, none: null },
      { title: 'Backup', body: 'Done\n\nsize: 0\nok: false' },
    ],
    [
      { data: { title: 'Door', message: 'Open', rooms: ['a', 'b'] } },
      { title: 'Door', body: 'Open\n\ndata.rooms: a, b' },
    ],
    [
      { eventType: 'Grab', series: { title: 'Show' } },
      { title: 'Grab', body: 'series.title: Show' },
    ],
    [
      [{ text: 'Hi', link: 'https://a.example/', priority: 'urgent' }],
      { body: 'Hi', url: 'https://a.example/', priority: 5 },
    ],
    [
      { url: '/local', priority: 'P1', topic: 'other' },
      { body: 'url: /local\npriority: P1\ntopic: other', topic: '@ada' },
    ],
    [{ url: 'https://a.example/' }, { body: 'https://a.example/' }],
    [[1, 2], { body: '1, 2' }],
    ['title=Form&host=nas', { title: 'Form', body: 'host: nas' }],
    ['load=5 on the nas\n', { body: 'load=5 on the nas' }],
    ['A=1\nB=2', { body: 'A=1\nB=2' }],
    ['title=Hi&data={"a":1}', { title: 'Hi', body: 'data: {"a":1}' }],
    ['{"id": 1234567890123456789}', { body: 'id: 1234567890123456789' }],
    ['Just text\n', { body: 'Just text' }],
    ['{"text": "He said "hi""}', { body: '{"text": "He said "hi""}', leftOut: [{ field: 'json' }] }],
  ]) {
    expect(await deliver(given)).toMatchObject(expected);
  }
});

it('keeps the whole JSON as the file when its list is cut, and refuses one with no value', async () => {
  const { ada, deliver, post } = await openHook('json');
  const whole = { title: 'Disks', disks: Array.from({ length: 30 }, (_, index) => ({ index })) };
  const { body, file } = await deliver(whole);
  expect(body.split('\n').slice(19)).toEqual(['disks.19.index: 19', '…']);
  expect(JSON.parse((await ada.get(`/${file.url}`)).text)).toEqual(whole);
  expect((await post({ a: {}, b: [null] })).json).toMatchObject({
    status: 400,
    detail: expect.stringContaining('nothing to say'),
  });
});

it.each(KINDS)('the token of a %s address reaches neither the log nor the text', async (kind) => {
  const { ada, address, secret, post, log } = await openHook(kind);
  await post({ text: `Sent to ${address}`, content: `Sent to ${address}` });
  await post({ text: 'Hi' }, { query: `topic=.${secret}` });
  await post(`{${secret}`);
  for (const args of [
    [address],
    ['-d', 'x', `${address}/more`],
    ['-d', 'x', `${address}%zz`],
    ['-d', 'x', `${address}x`],
  ])
    await curl(args);
  await expect.poll(() => log.join().match(/"status":/g).length).toBeGreaterThanOrEqual(6);
  expect(log.join()).not.toContain(secret);
  expect(JSON.stringify(await ada.list())).toContain(`${kind}/TOKEN`);
  expect(JSON.stringify(await ada.list())).not.toContain(secret);
});

it.each(KINDS)('%s delivers a text whatever else the JSON holds', async (kind) => {
  const { post } = await openHook(kind, { rateLimit: '0' });
  const names =
    'blocks attachments embeds components fields elements type title url image_url image author monitor heartbeat id status commits issue action ref'.split(
      ' ',
    );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(
        fc.jsonValue({ maxDepth: 0 }),
        fc.constantFrom('header', 'rich_text', 'context', 'link', '*<a:|`', '\0', 'http://['),
      ),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom(...names, 'text'), tie('value'), { maxKeys: 5 }),
    ),
  }));
  const event = fc.constantFrom('push', 'issues', 'workflow_run', 'constructor');
  const property = fc.asyncProperty(
    fc.dictionary(fc.constantFrom(...names), value),
    event,
    async (rest, name) => {
      const { status, text } = await post(
        { ...rest, text: 'Hi', content: 'Hi' },
        { headers: { 'x-github-event': name } },
      );
      expect(status, text).toBeLessThan(300);
    },
  );
  await fc.assert(property, { seed: 18, numRuns: 60 });
});

it('leads with what happened to what, ends with the ids, and takes no person for the title', async () => {
  const { deliver } = await openHook('json');
  const states = { previous_state: 'UP', current_state: 'DOWN' };
  for (const [given, title, body] of [
    [
      { check_id: 41, check_name: 'Webshop', ...states, description: 'Timeout' },
      'Webshop: DOWN',
      'Timeout\n\nprevious_state: UP\ncheck_id: 41',
    ],
    [
      { monitorID: 7, monitorFriendlyName: 'Shop', alertTypeFriendlyName: 'Down' },
      'Shop: Down',
      'monitorID: 7',
    ],
    [
      { id: 1, event: 'changed', user: { name: 'Kay' }, job: { status: 'failed', name: 'Backup' } },
      'changed',
      'job.name: Backup\njob.status: failed\nuser.name: Kay\nid: 1',
    ],
    [{ name: 'Backup', status: 'failed', first_name: 'Kay' }, 'Backup: failed', 'first_name: Kay'],
    [{ name: 'Backup', message: 'Done' }, 'Backup', 'Done'],
    [{ name: 'Kay', email: 'kay@example.com', message: 'Hi' }, '', 'Hi\n\nname: Kay\nemail: kay@example.com'],
    [{ author: { name: 'Kay' }, uuid: 'a', status: 'paid' }, '', 'status: paid\nauthor.name: Kay\nuuid: a'],
  ])
    expect(await deliver(given)).toMatchObject({ title, body });
});
