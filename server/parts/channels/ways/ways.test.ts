import { describe, expect, it } from 'vitest';
import { CHANNELS, installWithChannels, PUSHOVER, TELEGRAM } from '../../../../testing/channels.ts';
import { setPolicy, trailOf } from '../../../../testing/household.ts';
import { giveBack, read, setUntil, take } from '../../../../testing/on-call.ts';
import { DIALECTS } from '../../../../testing/place.ts';
import { until } from '../../../../testing/until.ts';
import { HOUR, MINUTE, SECOND } from '../../../base/time.ts';

const LINK = /^http:\S+\/api\/channels\/handle\/\d+-\d+-\w{32}$/;
const RUDE = { title: '😀 @everyone <b>*Down*</b>', body: '<!channel> /start [a](https://example.com) @ada' };

async function setUp(type, dialect = 'sqlite') {
  const site = await installWithChannels(dialect);
  const { ada, hook, vendor, add, pass } = site;
  const fields = {
    pushover: PUSHOVER,
    telegram: TELEGRAM,
    webhook: { url: hook.url },
    ntfy: { url: `${hook.url}/ntfy/alarms`, token: 'tk_secret' },
    apprise: { url: `${hook.url.replace('//', '//ada:p%40ss@')}/notify/alarms`, tag: 'phone' },
  }[type];
  const [channel, service] = [await add({ type, ...fields }), fields.url ? hook : vendor];
  return {
    ...{ ...site, channel, service },
    async report(fields = {}) {
      const report = await ada.publish({ title: 'Down', topic: 'home', priority: 5, ...fields });
      await pass();
      return report;
    },
  };
}

it('ntfy gets plain text at its root, with buttons that need no sign-in', async () => {
  const { service, report } = await setUp('ntfy');
  await report(RUDE);
  expect(service.requests).toMatchObject([
    { path: '/ntfy/', headers: { authorization: 'Bearer tk_secret' } },
  ]);
  expect(service.requests[0].json).toEqual({
    ...{
      topic: 'alarms',
      title: RUDE.title,
      message: `${RUDE.body}\nUrgent · home · ada\nTake it or mark it handled: ${service.requests[0].json.click}`,
      priority: 5,
    },
    ...{ click: expect.stringMatching(LINK), sequence_id: expect.stringMatching(/^\w{1,64}$/) },
    actions: [
      { action: 'http', label: "I'm on it", url: expect.stringMatching(/-take$/), clear: true },
      { action: 'http', label: 'Mark handled', url: expect.stringMatching(LINK), clear: true },
    ],
  });
  await report({ title: '=?UTF-8?B?SGlkZGVu?=' });
  expect(service.requests[1].json.title).toBe('=\u2060?UTF-8?B?SGlkZGVu?=');
});

it('Telegram gets all that a sender wrote within `pre`, and the link outside', async () => {
  const { service, report } = await setUp('telegram');
  await report(RUDE);
  const [{ path, json }] = service.requests;
  expect([path, json.chat_id, json.parse_mode]).toEqual([
    '/bot123:Secret-token/sendMessage',
    '42',
    undefined,
  ]);
  expect(json.entities.map(({ type, offset, length }) => [type, json.text.substr(offset, length)])).toEqual([
    ['pre', RUDE.title],
    ['pre', `${RUDE.body}\nUrgent · home · ada`],
  ]);
  expect(json.text.split(' ').at(-1)).toMatch(LINK);
});

it('Telegram is given the pause that it asks for, and a group keeps its channel under a new id', async () => {
  const { ada, service, report, pass } = await setUp('telegram');
  service.replies.push(
    { status: 429, json: { parameters: { retry_after: 90 } } },
    { status: 400, json: { parameters: { migrate_to_chat_id: -1001234567890 } } },
  );
  await report();
  await pass(80 * SECOND);
  expect(service.requests).toHaveLength(1);
  for (const _ of ['moved', 'sent']) await pass(MINUTE);
  expect(service.requests.map(({ json }) => json.chat_id)).toEqual(['42', '42', '-1001234567890']);
  expect((await ada.get(CHANNELS)).json.channels[0].label).toBe('-1001234567890');
});

it("Apprise gets text that mentions nobody, behind a proxy's Basic", async () => {
  const { service, report } = await setUp('apprise');
  await report(RUDE);
  const [{ path, headers, json }] = service.requests;
  expect([path, headers.authorization]).toEqual(['/notify/alarms', `Basic ${btoa('ada:p@ss')}`]);
  expect(json).toMatchObject({ type: 'failure', format: 'text', tag: 'phone' });
  expect(json.title + json.body).not.toMatch(/@\w|<!/);
  expect(json.body.replaceAll('\u2060', '')).toContain(RUDE.body);
  expect(json.body.split(' ').at(-1)).toMatch(LINK);
});

it.each(['pushover', 'ntfy', 'telegram'])('the longest texts, alone or in a digest, fit %s', async (type) => {
  const { ada, service, channel, report, pass } = await setUp(type);
  const long = { title: '𠮷'.repeat(1000), body: '𠮷'.repeat(16_000), priority: 4 };
  await report(long);
  await ada.call('PATCH', `${CHANNELS}/${channel.id}`, { after: 60 });
  for (let count = 0; count < 7; count++) await report({ ...long, body: `${count}` });
  await pass(MINUTE);
  const [size, most] = {
    pushover: [(text) => [...text].length, 1024],
    ntfy: [Buffer.byteLength, 4095],
    telegram: [(text) => text.length, 4096],
  }[type];
  expect(service.requests).toHaveLength(2);
  for (const { json } of service.requests) {
    expect(size(json.message ?? json.text)).toBeLessThanOrEqual(most);
    expect([...(json.title ?? '')].length).toBeLessThanOrEqual(250);
  }
});

it.each([
  ['webhook', { 204: 'accepted', 302: 'failed', 404: 'queued', 500: 'queued', 508: 'failed' }],
  ['ntfy', { 200: 'accepted', 301: 'failed', 403: 'failed', 429: 'queued', 502: 'queued' }],
  ['pushover', { 200: 'accepted', 400: 'failed', 429: 'failed', 500: 'queued' }],
  [
    'telegram',
    { 200: 'accepted', 400: 'failed', 401: 'failed', 403: 'failed', 429: 'queued', 502: 'queued' },
  ],
  ['apprise', { 200: 'accepted', 204: 'failed', 400: 'failed', 424: 'queued', 500: 'queued' }],
])("%s has its own final and passing errors, and no answer's body is shown", async (type, expected) => {
  const { ada, service, report, pass, log } = await setUp(type);
  const statuses = {};
  for (const status of Object.keys(expected)) {
    service.replies.push({
      status: Number(status),
      headers: { location: '/elsewhere' },
      json: { description: 'Leak' },
    });
    const { id } = await report();
    const { channels } = await trailOf(ada, id);
    statuses[status] = channels[0].status;
    expect(JSON.stringify([channels, (await ada.get(CHANNELS)).json, log])).not.toMatch(
      /Leak|secret|a{30}|u{30}|p%40ss|alarms/i,
    );
    await ada.setState(id, 'handled');
    await pass(2 * MINUTE);
  }
  expect([statuses, service.requests.length]).toEqual([expected, Object.keys(expected).length]);
});

it('a message that reached only some targets of Apprise is repeated twice at most', async () => {
  const { service, report, pass, statusesOf } = await setUp('apprise');
  service.usualReply = () => ({ status: 424 });
  const { id } = await report();
  for (let count = 0; count < 4; count++) await pass(2 * MINUTE);
  expect([service.requests.length, await statusesOf(id)]).toEqual([3, ['ada apprise: failed']]);
});

describe.each(DIALECTS)('Pushover, on %s', (dialect) => {
  async function ring() {
    const site = await setUp('pushover', dialect);
    const { ada, service, context, skipAhead } = site;
    const receipt = { acknowledged: 0 };
    service.usualReply = ({ path, json }) => ({
      json: {
        status: 1,
        ...(path.includes('receipts') ? receipt : json.priority === 2 && { receipt: 'r1' }),
      },
    });
    await setPolicy(ada, 'home', { shared: true });
    const { id } = await site.report({ key: 'db' });
    const isRinging = async () =>
      (await context.db.sql.selectFrom('ringings').selectAll().where('held', '=', 0).execute()).length > 0;
    return {
      ...{
        ...site,
        id,
        receipt,
        cancel: `POST /1/receipts/cancel_by_tag/${service.requests[0].json.tags}.json`,
      },
      async requestsUntilQuiet() {
        await skipAhead(5 * SECOND);
        await until(async () => !(await isRinging()));
        return service.requests.slice(1).map(({ method, path }) => `${method} ${path}`);
      },
    };
  }

  it('only what is urgent repeats, and an acknowledgement there takes it', async () => {
    const { ada, id, service, receipt, report, requestsUntilQuiet } = await ring();
    expect(service.requests[0]).toMatchObject({
      path: '/1/messages.json',
      json: {
        token: PUSHOVER.token,
        user: PUSHOVER.user,
        title: 'Down',
        priority: 2,
        retry: 60,
        expire: 3000,
        url: expect.stringMatching(LINK),
      },
    });
    receipt.acknowledged = 1;
    expect(await requestsUntilQuiet()).toEqual([`GET /1/receipts/r1.json?token=${PUSHOVER.token}`]);
    expect((await read(ada, id)).takenBy.user).toBe('ada');
    await report({ priority: 4 });
    expect(service.requests.at(-1).json).toMatchObject({ priority: 1 });
  });

  it('it goes on for a further report, which an acknowledgement then takes', async () => {
    const { ada, receipt, report, requestsUntilQuiet } = await ring();
    const { id } = await report({ key: 'db', title: 'Still down' });
    receipt.acknowledged = 1;
    expect([(await requestsUntilQuiet()).length, (await read(ada, id)).takenBy.user]).toEqual([1, 'ada']);
  });

  it.each([
    ['someone handles it', ({ bob, id }) => bob.setState(id, 'handled')],
    ['someone takes it', ({ bob, id }) => take(bob, id)],
    ['it recovers', ({ report }) => report({ key: 'db', resolved: true })],
    ['the channel is removed', ({ ada, channel }) => ada.call('DELETE', `${CHANNELS}/${channel.id}`)],
    ['it is withdrawn', ({ ada, id }) => ada.call('DELETE', `/api/notifications/${id}`)],
    ['its topic is silenced', (site) => setUntil(site, site.bob, '/api/topics/home/silence', HOUR)],
  ])('the repeats are stopped when %s', async (_, act) => {
    const site = await ring();
    await act(site);
    expect(await site.requestsUntilQuiet()).toEqual([site.cancel]);
  });

  it('what a take has stopped rings anew when that is given back', async () => {
    const { bob, id, service, skipAhead, requestsUntilQuiet, statusesOf } = await ring();
    await take(bob, id);
    await requestsUntilQuiet();
    expect(await statusesOf(id)).toEqual(['ada pushover: accepted']);
    await giveBack(bob, id);
    await skipAhead(5 * SECOND);
    await expect.poll(() => service.requests[2]?.json).toMatchObject({ title: 'Down', priority: 2 });
  });

  it('a receipt that is refused is not asked for again', async () => {
    const { service, requestsUntilQuiet } = await ring();
    service.replies.push({ status: 400 });
    expect(await requestsUntilQuiet()).toHaveLength(1);
  });

  it('a digest rings only for as long as something urgent in it is open', async () => {
    const { ada, id, channel, service, report, pass, requestsUntilQuiet } = await ring();
    await ada.setState(id, 'handled');
    await requestsUntilQuiet();
    await ada.call('PATCH', `${CHANNELS}/${channel.id}`, { after: 60 });
    const urgent = await report({ title: 'On fire' });
    for (const title of ['Slow', 'Slower']) await report({ title, priority: 4 });
    await pass(MINUTE);
    await ada.setState(urgent.id, 'handled');
    expect((await requestsUntilQuiet()).at(-1)).toContain(service.requests[2].json.tags);
  });
});
