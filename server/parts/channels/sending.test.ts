import { Webhook } from 'standardwebhooks';
import { describe, expect, it } from 'vitest';
import { Api } from '../../../testing/api.ts';
import { CHANNELS, installWithChannels, openReceiver } from '../../../testing/channels.ts';
import { beQuiet, inboxOf, setPolicy, trailOf } from '../../../testing/household.ts';
import { historyOf, read, take } from '../../../testing/on-call.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { until } from '../../../testing/until.ts';
import { HOUR, MINUTE, SECOND } from '../../base/time.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp(when = {}) {
    const site = await installWithChannels(dialect);
    const { ada, hook, add, pass } = site;
    const channel = await add({ type: 'webhook', url: `${hook.url}/in?key=secret`, ...when });
    let seen = 0;
    return {
      ...{ ...site, channel },
      report: (fields = {}) => ada.publish({ title: 'Down', topic: 'home', priority: 5, ...fields }),
      /** Lets time pass, and gives the titles of the requests since the last call. */
      async sentAfter(ms = 0) {
        await pass(ms);
        const titles = hook.requests.slice(seen).map(({ json }) => json.data.title);
        seen += titles.length;
        return titles;
      },
    };
  }

  it('a webhook is signed, keeps its id on a retry, and has each try on the record', async () => {
    const { ada, hook, channel, report, pass } = await setUp();
    hook.replies.push({ status: 500, json: { leak: 'The body' } }, (response) => response.destroy());
    const { id } = await report({ body: '**db-1**', markdown: true, tags: ['db'] });
    await pass();
    expect((await trailOf(ada, id)).channels).toMatchObject([
      { status: 'queued', attempts: 1, lastError: 'The service answered 500.' },
    ]);
    for (const _ of ['second', 'third']) await pass(10 * SECOND);

    expect(new Set(hook.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
    for (const { text, headers } of hook.requests)
      expect(new Webhook(channel.secret).verify(text, headers)).toMatchObject({
        type: 'notification',
        data: { id, topic: 'home', title: 'Down', body: 'db-1', priority: 5, tags: ['db'], escalated: false },
      });
    expect((await trailOf(ada, id)).channels).toMatchObject([
      { user: 'ada', type: 'webhook', status: 'accepted', attempts: 3 },
    ]);
    expect((await historyOf(ada, id)).at(-1)).toMatchObject({
      kind: 'sent',
      user: 'ada',
      channel: 'webhook',
    });
  });

  it('it waits its time, and goes only for what is pressing enough and still open', async () => {
    const { ada, bob, report, sentAfter } = await setUp({ after: 120, minPriority: 5 });
    await report();
    await report({ title: 'Slow', priority: 4 });
    await ada.setState((await report({ title: 'Handled' })).id, 'handled');
    await take(bob, (await report({ title: 'Taken' })).id);
    await report({ title: 'Brief', key: 'k' });
    await report({ title: 'Up', key: 'k', resolved: true });
    expect([
      await sentAfter(100 * SECOND),
      await sentAfter(20 * SECOND),
      await sentAfter(10 * MINUTE),
    ]).toEqual([[], ['Down'], []]);
  });

  it('a key that keeps reporting is sent once and on time, and again for worse news', async () => {
    const { report, sentAfter } = await setUp({ after: 120 });
    const sent = [];
    for (const [index, priority] of [4, 4, 4, 4, 5, 5].entries()) {
      await report({ title: `Report ${index}`, key: 'db', priority });
      sent.push(...(await sentAfter(MINUTE)));
    }
    expect(sent).toEqual(['Report 1', 'Report 5']);
  });

  it('an escalation counts from its own moment, whatever its priority and the muting', async () => {
    const { ada, bob, hook, add, report, sentAfter } = await setUp();
    await add({ type: 'webhook', url: hook.url, after: 60 }, bob);
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    await setPolicy(ada, 'home', { steps: [{ after: 600, users: ['bob'] }] });
    const { id } = await report({ priority: 3 });
    expect([await sentAfter(10 * MINUTE), await sentAfter(MINUTE)]).toEqual([[], ['Down']]);
    expect([hook.requests[0].json.data.escalated, (await trailOf(ada, id)).escalations[0].unreached]).toEqual(
      [true, undefined],
    );
  });

  it.each([
    ['worse news', ({ report }) => report({ key: 'db' })],
    ['an escalation', ({ skipAhead }) => skipAhead(2 * SECOND)],
  ])('%s is sent under an id of its own, though a message is on its way', async (_, worsen) => {
    const site = await setUp();
    const { ada, hook, report, pass } = site;
    await setPolicy(ada, 'home', { steps: [{ after: 2, users: ['ada'] }] });
    const hanging = [];
    hook.replies.push((response) => hanging.push(response));
    await report({ key: 'db', priority: 4 });
    await until(() => hanging.length === 1);
    await worsen(site);
    hanging[0].end();
    await until(() => hook.requests.length > 1);
    await pass();
    const [first, second] = hook.requests;
    expect(second.json.data.escalated || second.json.data.priority === 5).toBe(true);
    expect(second.headers['webhook-id']).not.toBe(first.headers['webhook-id']);
  });

  it('the retry of a message that has become worse news has another id', async () => {
    const { hook, report, pass } = await setUp();
    hook.replies.push({ status: 429, headers: { 'retry-after': '60' } });
    for (const priority of [4, 5]) await report({ key: 'db', priority }).then(() => pass());
    await pass(2 * MINUTE);
    expect(new Set(hook.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(2);
  });

  it('after quiet hours it waits its time again', async () => {
    const { ada, report, sentAfter } = await setUp({ after: 600 });
    await beQuiet(ada, HOUR);
    await report({ priority: 4 });
    expect([
      await sentAfter(30 * MINUTE),
      await sentAfter(32 * MINUTE),
      await sentAfter(10 * MINUTE),
    ]).toEqual([[], [], ['Down']]);
  });

  it('a flood becomes a digest that names the most pressing, and keeps its id on a retry', async () => {
    const { ada, hook, report, sentAfter, statusesOf } = await setUp({ after: 60 });
    const { id } = await report({ title: 'On fire' });
    await ada.publishMany(90, { title: 'Slow', priority: 4 });
    for (let count = 1; count < 10; count++) await report({ title: `Slow ${count}`, priority: 4 });
    hook.replies.push({ status: 503 });
    expect([await sentAfter(MINUTE), await sentAfter(2 * SECOND)]).toEqual(
      Array(2).fill(['100 notifications: On fire']),
    );
    const [first, second] = hook.requests;
    expect(second.headers['webhook-id']).toBe(first.headers['webhook-id']);
    expect(second.json).toMatchObject({ type: 'digest', data: { count: 100, notifications: { length: 5 } } });
    expect([await statusesOf(id), await sentAfter(HOUR)]).toEqual([['ada webhook: accepted'], []]);
  });

  it('five messages go at once, and then one each half minute', async () => {
    const { report, sentAfter } = await setUp();
    const sent = [];
    for (let count = 1; count <= 8; count++) {
      await report({ title: `Alarm ${count}` });
      sent.push(...(await sentAfter()));
    }
    expect([sent.length, await sentAfter(30 * SECOND)]).toEqual([5, ['3 notifications: Alarm 8']]);
  });

  it('a pause that the service asks for holds for later messages too', async () => {
    const { hook, report, sentAfter } = await setUp();
    hook.replies.push({ status: 429, headers: { 'retry-after': '600' } });
    await report();
    await sentAfter();
    await report({ title: 'Later' });
    expect(await sentAfter(9 * MINUTE)).toEqual([]);
    expect([...(await sentAfter(62 * SECOND)), ...(await sentAfter(MINUTE))].sort()).toEqual([
      'Down',
      'Later',
    ]);
  });

  it('its links take and handle with no sign-in, until the channel is removed', async () => {
    const { ada, hook, channel, report, pass } = await setUp();
    const [browser, { id }] = [new Api(''), await report()];
    await pass();
    const { links } = hook.requests[0].json.data;
    expect((await browser.get(links.handle)).text).toMatch(/Mark handled.*I&#39;m on it/);
    await browser.call('POST', links.take);
    expect((await read(ada, id)).takenBy.user).toBe('ada');
    await browser.call('POST', links.handle);
    expect(await inboxOf(ada)).toEqual(['Down: handled']);
    await ada.call('DELETE', `${CHANNELS}/${channel.id}`);
    expect((await browser.get(links.handle)).status).toBe(404);
  });

  it('a channel that keeps failing tells its user once, and takes that back when it works', async () => {
    const { ada, hook, report, pass } = await setUp();
    const notices = async () =>
      (await ada.list('topic=@ada')).map(({ title, state }) => `${title}: ${state}`);
    const title = `A channel of yours is failing: Webhook 127.0.0.1:${hook.port}`;
    hook.usualReply = () => ({ status: 500 });
    await report();
    while (hook.requests.length < 4) await pass(MINUTE);
    expect(await notices()).toEqual([]);
    while (hook.requests.length < 8) await pass(5 * MINUTE);
    await expect.poll(notices).toEqual([`${title}: open`]);
    await setPolicy(ada, 'home', { minPriority: 3, steps: [{ after: 1, users: ['ada'] }] });
    const { id } = await report({ priority: 3 });
    await pass(SECOND);
    expect((await trailOf(ada, id)).escalations[0].unreached).toEqual(['ada']);
    hook.usualReply = () => ({});
    await pass(10 * MINUTE);
    await expect.poll(notices).toEqual([`${title}: handled`]);
    expect((await ada.get(CHANNELS)).json.channels[0].lastError).toBeUndefined();
  });

  it('a 410 turns a webhook off until a test succeeds', async () => {
    const { ada, hook, channel, report, sentAfter } = await setUp();
    hook.replies.push({ status: 410 }, { status: 404 });
    for (const title of ['First', 'Second']) await report({ title }).then(() => sentAfter());
    expect([hook.requests.length, (await ada.get(CHANNELS)).json.channels[0].disabled]).toEqual([1, true]);
    const test = async () => (await ada.call('POST', `${CHANNELS}/${channel.id}/test`)).json;
    expect([await test(), await test()]).toEqual([
      { ok: false, error: 'The service answered 404.' },
      { ok: true },
    ]);
    await report({ title: 'Third' });
    expect((await sentAfter()).at(-1)).toBe('Third');
  });

  it('a channel that hangs delays no other, and what waits for a removed one goes with it', async () => {
    const { ada, hook, channel, add, report, statusesOf, pass } = await setUp();
    const [other, hanging] = [await openReceiver(), []];
    await add({ type: 'webhook', url: other.url });
    hook.usualReply = () => (response) => hanging.push(response);
    await report();
    await until(() => hanging.length === 1 && other.requests.length === 1);
    const { id } = await report({ title: 'Second' });
    await until(() => other.requests.length === 2);

    await ada.call('DELETE', `${CHANNELS}/${channel.id}`);
    hanging[0].writeHead(500).end();
    await pass();
    await pass(MINUTE);
    expect([hook.requests.length, await statusesOf(id)]).toEqual([1, ['ada webhook: accepted']]);
  });
});
