import { describe, expect, it } from 'vitest';
import {
  inboxOf,
  installHousehold,
  makeTopic,
  setPolicy,
  setRules,
  totalTextBytes,
  trailOf,
} from '../../../testing/household.ts';
import { pushedTitles } from '../../../testing/installation.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { MINUTE } from '../../base/time.ts';

const PATH = '/api/topics/home/rules';
const LIFE_CYCLE = [
  { match: '* failed', set: { key: 'job-{1}', priority: 5 } },
  { match: '* succeeded', set: { key: 'job-{1}', resolved: true } },
];

async function setUp(rules, dialect = 'sqlite') {
  const site = await installHousehold(dialect);
  await setRules(site.ada, 'home', rules);
  const script = await site.token('ada', { topic: 'home', name: 'Script' });
  const refusalOf = async (...given) => (await site.ada.call('PUT', PATH, { rules: given })).json;
  return { ...site, script, refusalOf, send: (title, more) => script.publish({ title, ...more }) };
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it("what is listed as handled after a delay shows that it left an alarm's key alone", async () => {
    const { ada, context, send, skipAhead } = await setUp(
      [{ match: 'noise', set: { handled: true } }],
      dialect,
    );
    await send('Alarm', { key: 'k' });
    const { id } = await send('Noise', { key: 'k', delay: '1m' });
    await skipAhead(2 * MINUTE);
    const [delayed] = await ada.list();
    expect(delayed).toMatchObject({ id, leftOut: [{ field: 'key' }] });
    expect(delayed.key).toBeUndefined();

    const { stored, counted } = await totalTextBytes(context.db);
    expect(counted).toBe(stored);
  });

  it('an alarm, its reminders and its recovery are one row, which escalates in between', async () => {
    const { ada, send, device, skipAhead } = await setUp(LIFE_CYCLE, dialect);
    await setPolicy(ada, 'home', { minPriority: 4, steps: [{ after: 600, users: ['bob'] }] });
    const phone = await device(ada);
    await Promise.all([send('Sync failed'), ...[1, 2, 3].map(() => send('Backup  FAILED', { priority: 1 }))]);
    await skipAhead(6 * MINUTE);
    const { id, ...reminder } = await send('Backup failed', { key: 'own' });
    expect(reminder).toMatchObject({
      key: 'job-Backup',
      priority: 5,
      rule: { match: '* failed', sentPriority: 3 },
    });
    await skipAhead(5 * MINUTE);
    expect((await trailOf(ada, id)).escalations).toMatchObject([{ users: ['bob'] }]);
    await expect.poll(async () => (await trailOf(ada, id)).deliveries[0].status).toBe('accepted');

    await send('Backup succeeded', { repeat: '1m' });
    expect(await inboxOf(ada)).toEqual(['Backup succeeded: handled', 'Sync failed: open']);
    await expect.poll(() => pushedTitles(phone).at(-1)).toContain('Backup succeeded');
  });

  it('gives the rules back as they were saved, and they go with their topic', async () => {
    const { ada, bob, script } = await setUp([], dialect);
    const rules = [...LIFE_CYCLE, { match: 'a', token: 'Script', set: { handled: false } }];
    await setRules(ada, 'home', rules);
    expect((await bob.get(PATH)).json).toEqual({ rules });
    expect((await bob.call('PUT', PATH, { rules: [] })).status).toBe(403);
    await script.publish({ title: 'A' });
    const preview = await ada.call('POST', `${PATH}/preview`, { rules });
    expect(preview.json).toMatchObject({
      notifications: [{ rule: 2 }],
      tokens: [{ name: 'Script', user: 'ada' }],
    });
    await ada.call('DELETE', '/api/topics/home');
    await makeTopic(ada, 'home');
    expect((await ada.get(PATH)).json).toEqual({ rules: [] });
  });
});

it('holds for every format, for a topic in any case, and for an inbox', async () => {
  const rules = [{ match: 'disk *', set: { priority: 5 } }];
  const { ada, script } = await setUp(rules);
  await setRules(ada, '@ada', rules);
  await script.call('POST', '/home', '\n Disk 1\nis full');
  await script.call('POST', '/message', { title: 'Disk 2', message: 'Full' });
  await script.call('POST', `/api/webhooks/slack/${script.token}`, { text: '*Disk* 3' });
  await ada.publish({ topic: 'HOME', title: 'Disk 4' });
  await ada.publish({ title: 'Disk 5' });
  await ada.publish({ topic: 'other', title: 'Disk 6' });
  await ada.publish({ topic: 'home', title: 'Other', body: 'Disk 7' });
  expect((await ada.list()).map(({ priority }) => priority).reverse()).toEqual([5, 5, 5, 5, 5, 3, 3]);
});

it('the first rule that matches wins, and one that sets nothing is an exception', async () => {
  const { send } = await setUp([
    { match: 'cron: backup', set: {} },
    { match: 'cron: *', set: { priority: 1 } },
    { match: '*', set: { priority: 4, key: 'rest' } },
  ]);
  const sent = [await send('cron: backup'), await send('cron: tidy'), await send('Other')];
  expect(sent.map(({ priority, key, rule }) => [priority, key, rule?.match])).toEqual([
    [3, undefined, undefined],
    [1, undefined, 'cron: *'],
    [4, 'rest', '*'],
  ]);
});

it('what is listed as handled alerts nobody, also later, and its record says why', async () => {
  const { ada, send, device, skipAhead } = await setUp([{ match: 'noise', set: { handled: true } }]);
  await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['ada'] }] });
  const phone = await device(ada);
  const now = await send('Noise', { priority: 5, repeat: '1m' });
  await send('Noise', { delay: '1m' });
  for (const _ of [1, 2]) await skipAhead(2 * MINUTE);
  await send('News');
  await expect.poll(() => pushedTitles(phone)).toEqual(['News']);
  expect(await inboxOf(ada)).toEqual(['News: open', 'Noise: handled', 'Noise: handled']);
  expect([now.state, now.resolved]).toEqual(['handled', undefined]);
  expect((await trailOf(ada, now.id)).withheld).toContainEqual({ user: 'ada', reason: 'rule' });
});

it('what is listed as handled replaces its like, but never an alarm, unless it is its recovery', async () => {
  const { ada, script, send, skipAhead } = await setUp([
    { match: 'noise *', set: { handled: true } },
    { match: 'over', set: { handled: true, resolved: true } },
  ]);
  await send('Noise 1', { key: 'k' });
  await send('Noise 2', { key: 'k' });
  expect(await inboxOf(ada)).toEqual(['Noise 2: handled']);
  const { id } = await send('Alarm', { key: 'k' });
  expect(await send('Noise 3', { key: 'k' })).toMatchObject({ leftOut: [{ field: 'key' }] });
  await script.call('POST', `/home/${id}?title=Noise+4`);
  await send('Noise 5', { key: 'k', delay: '1m' });
  await skipAhead(2 * MINUTE);
  expect(await ada.titles('state=open')).toEqual(['Alarm']);
  const over = await send('Over', { key: 'k' });
  expect(await ada.titles()).toEqual(['Over', 'Noise 5', 'Noise 4', 'Noise 3']);
  expect((await trailOf(ada, over.id)).withheld).toContainEqual({ user: 'ada', reason: 'rule' });
});

it('a recovery takes any key that it has, and without one stays open', async () => {
  const { ada, script, send } = await setUp([
    { match: 'fine*', set: { resolved: true, key: '{1}' } },
    { match: '* [Uptime-Kuma]', set: { key: 'shop' } },
  ]);
  expect(await send('Fine')).toMatchObject({ state: 'open', leftOut: [{ field: 'resolved' }] });
  await send('Alarm', { key: 'own' });
  await send('Fine', { key: 'own' });
  for (const state of ['Down', 'Up'])
    await script.call('POST', '/', { title: `Shop ${state} [Uptime-Kuma]` });
  expect(await inboxOf(ada)).toEqual(['Shop Up [Uptime-Kuma]: handled', 'Fine: handled', 'Fine: open']);
});

it('keys that are too long stay apart, and what a star took is not filled in again', async () => {
  const { send } = await setUp([{ match: '* on *', set: { key: '{1}/{2}' } }]);
  const [a, b] = [await send(`${'x'.repeat(300)} on a`), await send(`${'x'.repeat(300)} on b`)];
  expect([a.key.length, a.key === b.key]).toEqual([256, false]);
  expect((await send('{2} $& on b')).key).toBe('{2} $&/b');
});

it("a rule keeps to its token, however that is given, and not to another's of that name", async () => {
  const { ada, script, token, refusalOf } = await setUp([]);
  const [{ id }] = (await ada.get('/api/tokens')).json.tokens;
  const ruleFor = (given) => ({ match: '*', token: given, set: { priority: 1 } });
  for (const [given, stored] of [
    [id, id],
    [script.token, id],
    [' Script ', 'Script'],
  ]) {
    await setRules(ada, 'home', [ruleFor(given)]);
    expect((await ada.get(PATH)).json.rules[0].token).toBe(stored);
    expect((await script.publish({ title: 'A' })).priority).toBe(1);
  }
  const namesake = await token('bob', { name: 'Script' });
  await setRules(ada, 'home', [ruleFor('Script')]);
  for (const other of [namesake, ada])
    expect((await other.publish({ topic: 'home', title: 'A' })).priority).toBe(3);

  await setRules(ada, 'home', []);
  expect((await refusalOf(ruleFor('Script'))).detail).toMatch(/^Several tokens/);
  const strangers = (await token('eve')).token;
  expect(await refusalOf(ruleFor(strangers))).toMatchObject({
    field: 'rules.0.token',
    detail: 'Rule 1 names no token that can send to this topic.',
  });
});

it('refuses a rule that could not work by its field, and keeps the rules before', async () => {
  const { ada, refusalOf } = await setUp(LIFE_CYCLE);
  for (const [rule, field] of [
    [{ match: ' ', set: {} }, 'rules.0.match'],
    [{ match: 'x'.repeat(201), set: {} }, 'rules.0.match'],
    [{ match: 'a' }, 'rules.0.set'],
    [{ match: 'a', set: { discard: true } }, 'rules.0.set'],
    [{ match: 'a', set: { priority: 9 } }, 'rules.0.set.priority'],
    [{ match: 'a *', set: { key: '{2}' } }, 'rules.0.set.key'],
    [{ match: 'a *', set: { key: '{0}' } }, 'rules.0.set.key'],
  ])
    expect(await refusalOf(rule)).toMatchObject({ status: 400, field });
  expect(await refusalOf(...Array(51).fill(LIFE_CYCLE[0]))).toMatchObject({ field: 'rules' });
  expect((await ada.get(PATH)).json.rules).toEqual(LIFE_CYCLE);
});

it('a retry gets its first answer, although the rules have changed', async () => {
  const { ada, script } = await setUp(LIFE_CYCLE);
  const post = () =>
    script.call('POST', '/api/notifications', { title: 'A failed' }, { 'idempotency-key': 'k' });
  const first = await post();
  await setRules(ada, 'home', []);
  expect((await post()).json).toEqual(first.json);
});

it("previews the last 50 of the caller's own list, and changes none", async () => {
  const { ada, root, send } = await setUp([]);
  for (let job = 0; job < 50; job++) await send(`Job ${job} failed`);
  await send('Other');
  const previewFor = async (as) =>
    (await as.call('POST', `${PATH}/preview`, { rules: LIFE_CYCLE })).json.notifications;
  const preview = await previewFor(ada);
  expect(preview).toHaveLength(50);
  expect(preview.slice(0, 2)).toEqual([
    { id: expect.any(String), subject: 'Other' },
    { id: expect.any(String), subject: 'Job 49 failed', rule: 0, set: { key: 'job-Job 49', priority: 5 } },
  ]);
  expect(await previewFor(root)).toEqual([]);
  expect((await ada.list()).filter(({ rule }) => rule)).toEqual([]);
});
