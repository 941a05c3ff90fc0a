import { describe, expect, it, vi } from 'vitest';
import { addAudience } from '../../../../testing/audience.ts';
import { installEscalating } from '../../../../testing/escalating.ts';
import { install } from '../../../../testing/installation.ts';
import { hear } from '../../../../testing/listener.ts';
import { DIALECTS } from '../../../../testing/place.ts';
import { callerByToken, revokeToken } from '../../../auth/tokens.ts';
import { readCounters } from '../../../db/revisions.ts';
import { BATCH } from '../../../inbox/distribute.ts';
import { Feed } from './feed.ts';
import { shareRead } from './sharing.ts';

it('shares a read only among calls that have its key, and that come before it starts', async () => {
  const [context, other] = [{ db: {} }, { db: {} }];
  let late: Promise<string> | undefined;
  const read = shareRead(
    (call: string) => call[0],
    async (_, calls) => {
      late ??= read(context, 'a4');
      return calls.join();
    },
  );
  const first = [read(context, 'a1'), read(context, 'b1'), read(other, 'a2')];
  const second = Promise.resolve().then(() => read(context, 'a3'));
  expect(await Promise.all([...first, second])).toEqual(['a1,a3', 'b1', 'a2', 'a1,a3']);
  expect(await late).toBe('a4');
});

/** Feeds that are asked at the same moment, from the same place, share all that they can. */
async function feedsOf({ context, token }) {
  const { revision: after } = await readCounters(context.db);
  return async (user, { typed = 'ops', appUrl = 'https://push.example.com/', secret = '' } = {}) => {
    const caller = await callerByToken(context, secret || (await token(user, { read: true })).token);
    return new Feed(context, caller, { topics: [typed], after, passes: () => true }, appUrl);
  };
}

async function rest(events) {
  const told = [];
  for await (const event of events) told.push(event);
  return told;
}

const textsOf = (events) => events.map(({ event, message = event }) => message);
/** For each feed, what it tells, or the status with which it ends. */
const newsOf = (...feeds) =>
  Promise.all(feeds.map((feed) => rest(feed.news()).then(textsOf, ({ status }) => status)));

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const site = await install(dialect, { rateLimit: '0' });
    const [ada, bob] = [await site.user('ada'), await site.user('bob')];
    await ada.publish({ topic: 'ops', body: 'Earlier' });
    const join = (user) => ada.call('PUT', `/api/topics/ops/members/${user}`, { role: 'reader' });
    await join('bob');
    const send = (body) => ada.publish({ topic: 'ops', body });
    return { ...site, ada, bob, join, send, feed: await feedsOf(site) };
  }

  it("listeners that share their reads hear only what is in their own users' lists", async () => {
    const { ada, bob, user, join, send, feed } = await setUp();
    await Promise.all([user('eve'), user('root', true)]);
    await send('Before eve');
    await ada.call('DELETE', `/api/notifications/${(await send('Withdrawn')).id}`);
    await join('eve');
    await bob.setState((await send('Deleted by bob')).id, 'deleted');
    await send('For all');
    expect(await newsOf(await feed('root'), await feed('bob'), await feed('eve'), await feed('ada'))).toEqual(
      [
        [],
        ['Before eve', 'message_delete', 'For all'],
        ['Deleted by bob', 'For all'],
        ['Before eve', 'message_delete', 'Deleted by bob', 'For all'],
      ],
    );
  });

  it('an escalation is heard only by its user, in its place among the shared events', async () => {
    const site = await installEscalating(dialect);
    const feed = await feedsOf(site);
    const feeds = [await feed('bob', { typed: 'home' }), await feed('eve', { typed: 'home' })];
    await site.report({ body: 'First' });
    await site.after(10);
    await site.report({ key: 'other', body: 'Second' });
    expect(await newsOf(...feeds)).toEqual([
      ['First', 'escalation', 'Second'],
      ['First', 'Second'],
    ]);
  });

  it('each gets a shared notification under its own name for the topic and the server', async () => {
    const { ada, feed } = await setUp();
    const feeds = [await feed('ada'), await feed('ada', { typed: 'OPS' })];
    feeds.push(await feed('ada', { typed: 'OPS', appUrl: 'https://other.example.com/' }));
    await ada.call('PUT', '/ops?filename=a.txt', 'text');
    const told = (await Promise.all(feeds.map((one) => rest(one.news())))).flat();
    expect(told.map(({ topic, attachment }) => `${topic} ${new URL(attachment.url).host}`)).toEqual([
      'ops push.example.com',
      'OPS push.example.com',
      'OPS other.example.com',
    ]);
  });

  it("a revoked token and a removed member get nothing, while the others' listeners go on", async () => {
    const { context, ada, token, send, feed } = await setUp();
    const { token: secret } = await token('ada', { read: true });
    const feeds = [
      await feed('ada', { secret }),
      await feed('ada'),
      await feed('ada', { secret }),
      await feed('bob'),
    ];
    await send('Secret');
    await revokeToken(context, secret);
    await ada.call('DELETE', '/api/topics/ops/members/bob');
    expect(await newsOf(...feeds)).toEqual([401, ['Secret'], 401, 403]);
  });

  it('a listener that lags holds up no other, and then reads its list and its credential as they are by then', async () => {
    const { context, bob, token, send, feed } = await setUp();
    const { token: secret } = await token('bob', { read: true });
    const [quick, slow, revoked] = [await feed('bob'), await feed('bob'), await feed('bob', { secret })];
    const texts = Array.from({ length: 20 }, (_, index) => String(index));
    const sent = [];
    for (const text of texts) sent.push(await send(text));

    const [lagging, ending] = [slow.news(), revoked.news()];
    const [all, first] = await Promise.all([newsOf(quick), lagging.next(), ending.next()]);
    expect(all).toEqual([texts]);
    await send('Later');
    expect(await newsOf(quick)).toEqual([['Later']]);

    await bob.setState(sent.at(-1).id, 'deleted');
    await revokeToken(context, secret);
    expect(textsOf([first.value, ...(await rest(lagging))])).toEqual(texts.slice(0, -1));
    await expect(rest(ending)).rejects.toMatchObject({ status: 401 });
    await send('Last');
    expect(await newsOf(quick, slow)).toEqual([['Last'], ['Later', 'Last']]);
  });

  it('a further listener costs no query, and a further user only the checks of its rights', async () => {
    const { context, token, send } = await setUp();
    const run = vi.fn(context.db.run);
    // Only these feeds read through this copy, so the server's timers are not counted.
    const feed = await feedsOf({ context: { ...context, db: { ...context.db, run } }, token });
    const { token: secret } = await token('ada', { read: true });
    const alike = (count) => Promise.all(Array.from({ length: count }, () => feed('ada', { secret })));
    const crowds = [await alike(1), await alike(20), [await feed('ada'), await feed('bob')]];
    await send('Hello');
    const queries = [];
    for (const crowd of crowds) {
      run.mockClear();
      expect(await newsOf(...crowd)).toEqual(crowd.map(() => ['Hello']));
      queries.push(run.mock.calls.length);
    }
    expect(queries.map((count) => count - queries[0])).toEqual([0, 0, 2]);
  });

  it('streams in different batches of a large audience each get a burst once and in order', async () => {
    const { context, service, token } = await install(dialect, { rateLimit: '0' });
    const subscriptions = Array(2 * BATCH + 1)
      .fill(0)
      .map(() => service.subscribe().subscription);
    await addAudience(context, 'all', subscriptions);
    await context.db.write(({ sql }) => sql.deleteFrom('devices').execute());
    const readers = await Promise.all(
      [0, 1, BATCH, 2 * BATCH].map((index) => token(`all-${index}`, { read: true })),
    );
    const streams = await Promise.all(readers.map((reader) => hear(reader, '/all/json')));
    const texts = ['a', 'b', 'c', 'd', 'e'];
    await Promise.all(texts.map((body) => readers[0].publish({ topic: 'all', body })));
    await expect.poll(() => streams.map((heard) => heard.texts.toSorted())).toEqual(Array(4).fill(texts));
    expect(new Set(streams.map((heard) => heard.texts.join())).size).toBe(1);
  });
});
