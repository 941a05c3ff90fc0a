import { createHmac } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { generateVAPIDKeys } from 'web-push';
import { escalatedTo, pushesOf, soon } from '../../../testing/alerting.ts';
import { Api } from '../../../testing/api.ts';
import { trailOf } from '../../../testing/household.ts';
import { install, PASSWORD, pushedTitles } from '../../../testing/installation.ts';
import { deviceColumnsOf, openPushService } from '../../../testing/outbox.ts';
import { DIALECTS, emptyPlace } from '../../../testing/place.ts';
import { startMailServer } from '../../../testing/programs/smtp.ts';
import { hashPassword } from '../../auth/digest/hashes.ts';
import { DAY, HOUR, iso, MINUTE } from '../../base/time.ts';
import { readLink } from '../../parts/common/links.ts';
import { MAIL_LINKS } from '../../parts/mail/addresses.ts';
import { migrate } from '../migrate.ts';
import { connectDatabase } from '../open.ts';
import { revisionAt, saveRevision } from '../revisions.ts';
import { MIGRATIONS } from './index.ts';

const USERS = { ada: 1, bob: 2, eve: 3 };
const MAILBOX = `mail:${USERS.ada}`;
const STEPS = [
  { after: 600, userIds: [USERS.bob] },
  { after: 1200, userIds: [USERS.eve] },
];
/** The time of every upgrade below. */
const NOW = Date.parse('2027-01-01T12:00:00Z');

const idOf = (title) => title.padStart(12, '0');

/** Writes rows as 0.6.0 did. */
function writerOf({ sql }, service) {
  const insert = (table, row) => sql.insertInto(table).values(row).returningAll().executeTakeFirstOrThrow();
  return {
    sql,
    insert,
    /** `entries` has the users who got it, each with what is special about their entry. */
    async notification(title, entries, columns = {}, fields = {}) {
      const { priority = 4 } = columns;
      const content = { title, body: '', markdown: false, priority, tags: [], actions: [], ...fields };
      await insert('notifications', {
        ...{ id: idOf(title), topic: 'home', sender_id: USERS.ada, sender: 'ada', priority, search: '' },
        ...{ content: JSON.stringify(content), created_at: NOW - HOUR, phase: 'delivered' },
        ...{ arrival: 1, most_repeats: 0, ...columns },
      });
      for (const [name, entry] of Object.entries(entries)) {
        const fixed = { notification_id: idOf(title), state: 'open', revision: 1, changed_at: 0 };
        await insert('entries', { ...fixed, user_id: USERS[name], ...entry });
      }
    },
    /** A push goes to the device that is named after its user. */
    delivery: (title, device_id, columns) =>
      insert('deliveries', {
        ...{ notification_id: idOf(title), device_id, service: device_id === MAILBOX ? 'mail' : service },
        ...{ status: 'waiting', kind: 'new', turn: 0, queued_at: NOW - MINUTE, ...columns },
      }),
    clock: (title, columns) =>
      insert('escalations', {
        ...{ notification_id: idOf(title), first_report_at: NOW - HOUR, fired_until: 0, stopped: 0 },
        ...{ story: '[]', ...columns },
      }),
  };
}

/** Three members of a topic with two steps. Each has a device, and ada has an address. */
async function addTeam({ insert }, phones) {
  const { publicKey, privateKey } = generateVAPIDKeys();
  await insert('vapid_keys', { public_key: publicKey, private_key: privateKey, created_at: 1 });
  for (const name of ['secret', 'epoch']) await insert('meta', { name, value: `the ${name}` });
  const policy = JSON.stringify({ shared: false, minPriority: 4, steps: STEPS });
  await insert('topics', { name: 'home', policy });
  for (const name of Object.keys(USERS)) {
    const hashes = JSON.stringify(hashPassword(name, 'pushtray', PASSWORD));
    const { id: user_id } = await insert('users', { name, admin: 1, realm: 'pushtray', hashes });
    await insert('members', { topic: 'home', user_id, role: 'owner', follows: 1 });
    await insert('devices', {
      ...{ id: name, user_id, name, ...deviceColumnsOf(phones[name]), vapid_key: publicKey },
      ...{ app_url: 'https://push.example.com/', subscribed: 1, created_at: 1 },
    });
  }
  await insert('mail_addresses', { user_id: USERS.ada, address: 'ada@example.com', warned: 0 });
}

/** Starts today's server on a database of schema 8, which `fill` has written. */
async function upgrade(dialect, fill) {
  const [place, service, mail] = [
    await emptyPlace(dialect),
    await openPushService(),
    await startMailServer(),
  ];
  onTestFinished(mail.close);
  const phones = { ada: service.subscribe(), bob: service.subscribe(), eve: service.subscribe() };
  const db = await connectDatabase(place, () => NOW);
  await migrate(db, MIGRATIONS.slice(0, 8));
  await db.write(async (tx) => {
    const old = writerOf(tx, deviceColumnsOf(phones.ada).service);
    await addTeam(old, phones);
    await fill(old);
    await saveRevision(tx, { value: revisionAt(NOW) });
  });
  await db.close();
  const settings = { pushHosts: service.host, smtp: mail.url, mailFrom: 'pushtray@example.com' };
  const site = await install(place, settings, NOW);
  return { ...site, phones, mail, ada: Api.as(site.url, { name: 'ada', password: PASSWORD }) };
}

describe.each(DIALECTS)('after an upgrade from 0.6.0 on %s', (dialect) => {
  it('pushes go on where they were, and a retry keeps its time', async () => {
    const pushes = {
      Sent: { status: 'accepted', attempts: 1, finished_at: NOW - MINUTE },
      Ready: { status: 'ready' },
      Claimed: { status: 'sending', attempts: 1, due_at: NOW },
      Escalated: { status: 'ready', kind: 'escalated' },
      Retry: { kind: 'again', attempts: 2, due_at: NOW + HOUR, last_error: '429' },
    };
    const { ada, phones, context, skipAhead } = await upgrade(dialect, async (old) => {
      for (const [title, push] of Object.entries(pushes)) {
        await old.notification(title, { bob: {} });
        await old.delivery(title, 'bob', push);
      }
      await old.delivery('Ready', 'a removed device', { status: 'ready' });
    });
    const pushed = () => pushedTitles(phones.bob).sort();
    await expect.poll(pushed).toEqual(['Claimed', 'Escalated', 'Ready']);
    expect(await pushesOf(ada, idOf('Escalated'), 'bob')).toMatchObject([{ escalated: true }]);
    expect(await pushesOf(ada, idOf('Retry'), 'bob')).toMatchObject([
      { status: 'queued', attempts: 2, lastError: '429' },
    ]);
    const waiting = context.db.sql.selectFrom('deliveries').select('due_at').where('status', '=', 'waiting');
    expect(await waiting.execute()).toEqual([{ due_at: NOW + HOUR }]);
    await skipAhead(HOUR);
    await expect.poll(pushed).toEqual(['Claimed', 'Escalated', 'Ready', 'Retry']);
  });

  it('a waiting mail goes at its time, and one that was sent does not go again', async () => {
    const site = await upgrade(dialect, async (old) => {
      await old.notification('Mailed', { ada: {} });
      await old.delivery('Mailed', MAILBOX, { status: 'accepted', attempts: 1, finished_at: NOW - MINUTE });
      await old.notification('Waiting', { ada: {} });
      await old.delivery('Waiting', MAILBOX, { due_at: NOW + 9 * MINUTE });
    });
    await site.skipAhead(MINUTE);
    expect((await trailOf(site.ada, idOf('Waiting'))).mails).toMatchObject([
      { user: 'ada', status: 'queued', dueAt: iso(NOW + 9 * MINUTE) },
    ]);
    await site.skipAhead(8 * MINUTE);
    await soon(site, () => site.mail.accepted.map(({ subject }) => subject)).toEqual(['Waiting']);
  });

  it("a mailed link still works, and a removed row's id is not given out again", async () => {
    const { ada, context } = await upgrade(dialect, async (old) => {
      for (const title of ['Pruned', 'Kept', 'Withdrawn']) {
        await old.notification(title, { ada: {} });
        await old.delivery(title, MAILBOX, { status: 'accepted', attempts: 1, finished_at: NOW - MINUTE });
      }
      await old.sql.deleteFrom('deliveries').where('notification_id', '<>', idOf('Kept')).execute();
    });
    const follow = (rowId) => {
      const signed = JSON.stringify([rowId, NOW + DAY, 'ada@example.com']);
      const signature = createHmac('sha256', 'mail link the secret the epoch').update(signed).digest('hex');
      return readLink(context.db, MAIL_LINKS, `${rowId}-${NOW + DAY}-${signature.slice(0, 32)}`, NOW);
    };
    const { id } = await ada.publish({ title: 'New', topic: 'home', priority: 4 });
    expect((await trailOf(ada, id)).mails).toHaveLength(1);
    expect(await follow(2)).toMatchObject({ userId: USERS.ada, notificationId: idOf('Kept') });
    const rows = await context.db.sql.selectFrom('deliveries').select('id').orderBy('id').execute();
    expect(rows.filter((row) => row.id <= 3)).toEqual([{ id: 2 }]);
  });

  it('a repeat keeps its time and its count, beside a clock', async () => {
    const { ada, phones, skipAhead } = await upgrade(dialect, async (old) => {
      const columns = { most_repeats: 30, due_at: NOW + 2 * MINUTE };
      await old.notification('Again', { ada: { repeats: 29 }, eve: { repeats: 30 } }, columns, {
        repeat: 3600,
      });
      await old.clock('Again', { started_at: NOW, due_at: NOW + 10 * MINUTE });
    });
    await skipAhead(MINUTE);
    expect((await trailOf(ada, idOf('Again'))).deliveries).toEqual([]);
    await skipAhead(MINUTE);
    expect((await trailOf(ada, idOf('Again'))).deliveries).toMatchObject([{ user: 'ada' }]);
    await expect.poll(() => pushedTitles(phones.ada)).toEqual(['Again']);
  });

  it('each step that had not fired does so once, at its time', async () => {
    const ago = (minutes) => NOW - minutes * MINUTE;
    const story = (...names) => JSON.stringify(names.map((name) => ({ at: ago(1), users: [name] })));
    const snoozed = { state: 'snoozed', snoozed_until: ago(-30), changed_at: ago(5) };
    const matters = {
      Running: [{}, { started_at: ago(2), due_at: ago(-8) }],
      Overdue: [{}, { started_at: ago(11), due_at: ago(1) }],
      Halfway: [{}, { started_at: ago(15), due_at: ago(-5), fired_until: 600_000, story: story('bob') }],
      Through: [
        {},
        { started_at: ago(21), held_since: ago(1), fired_until: 1_200_000, story: story('bob', 'eve') },
      ],
      Paused: [snoozed, { started_at: ago(9), held_since: ago(5), due_at: ago(-30) }],
      Stopped: [
        { state: 'handled', changed_at: ago(5) },
        { started_at: ago(9), held_since: ago(5), stopped: 1 },
      ],
    };
    const { ada, skipAhead } = await upgrade(dialect, async (old) => {
      for (const [title, [entry, clock]] of Object.entries(matters)) {
        await old.notification(title, { ada: entry });
        await old.clock(title, clock);
      }
    });
    /** Whom each has alerted, and in how many minutes from the upgrade it goes on. */
    async function standings() {
      const all = {};
      for (const title of Object.keys(matters)) {
        const { escalations, nextEscalationAt } = await trailOf(ada, idOf(title));
        const next = nextEscalationAt ? [Math.round((Date.parse(nextEscalationAt) - NOW) / MINUTE)] : [];
        all[title] = [...escalations.flatMap(({ users }) => users), ...next].join(' ');
      }
      return all;
    }
    const both = 'bob eve';
    await skipAhead(0);
    expect(await standings()).toEqual({
      ...{ Running: '8', Overdue: 'bob 9', Halfway: 'bob 5' },
      ...{ Through: both, Paused: '', Stopped: '' },
    });
    await skipAhead(30 * MINUTE);
    expect(await standings()).toMatchObject({ Paused: '36' });
    await skipAhead(HOUR);
    expect(await standings()).toEqual({
      ...{ Running: both, Overdue: both, Halfway: both },
      ...{ Through: both, Paused: both, Stopped: '' },
    });
  });

  it('an Undo finds a stopped clock where it would have been', async () => {
    const { ada } = await upgrade(dialect, async (old) => {
      await old.notification('Stopped', { ada: { state: 'handled', changed_at: NOW - 5 * MINUTE } });
      await old.clock('Stopped', { started_at: NOW - 6 * MINUTE, held_since: NOW - 5 * MINUTE, stopped: 1 });
    });
    await ada.call('PUT', `/api/notifications/${idOf('Stopped')}/state`, { state: 'open', undo: true });
    expect((await trailOf(ada, idOf('Stopped'))).nextEscalationAt).toBe(iso(NOW + 4 * MINUTE));
  });

  it('a clock that a recovery holds goes on when the alarm is soon back', async () => {
    const { ada } = await upgrade(dialect, async (old) => {
      const columns = { key: 'db', resolved: 1, created_at: NOW - 2 * MINUTE };
      await old.notification('Up', { ada: { state: 'handled' } }, columns, { key: 'db', resolved: true });
      await old.clock('Up', {
        started_at: NOW - 14 * MINUTE,
        held_since: NOW - 2 * MINUTE,
        fired_until: 600_000,
      });
    });
    const { id, createdAt } = await ada.publish({ title: 'New', topic: 'home', key: 'db', priority: 4 });
    const { nextEscalationAt } = await trailOf(ada, id);
    expect(Math.round((Date.parse(nextEscalationAt) - Date.parse(createdAt)) / MINUTE)).toBe(8);
  });

  it('what quiet hours hold is summed up when they end, and each other silence has its reason', async () => {
    const { ada, phones, skipAhead } = await upgrade(dialect, async (old) => {
      const quiet_hours = JSON.stringify({ start: '11:00', end: '13:00', timeZone: 'UTC' });
      const update = (table, columns) => old.sql.updateTable(table).set(columns);
      await update('users', { quiet_hours, summary_at: NOW + HOUR })
        .where('name', '=', 'ada')
        .execute();
      await update('members', { muted_until: NOW + DAY })
        .where('user_id', '=', USERS.bob)
        .execute();
      await update('members', { min_priority: 5 }).where('user_id', '=', USERS.eve).execute();
      const [held, muted] = [{ hush: 'held' }, { hush: 'muted' }];
      await old.notification('Held', { ada: held, bob: muted, eve: muted });
      await old.notification('Next', {
        ada: held,
        bob: { ...muted, state: 'snoozed', snoozed_until: NOW + DAY },
      });
      await old.notification('Over', { bob: { ...muted, state: 'handled' } }, { resolved: 1 });
    });
    const withheld = async (title) => (await trailOf(ada, idOf(title))).withheld;
    expect(await withheld('Held')).toEqual([
      { user: 'ada', reason: 'quiet-hours', until: iso(NOW + HOUR) },
      { user: 'bob', reason: 'muted', until: iso(NOW + DAY) },
      { user: 'eve', reason: 'below-priority' },
    ]);
    expect(await withheld('Next')).toMatchObject([{ user: 'ada' }, { user: 'bob', reason: 'snoozed' }]);
    expect(await withheld('Over')).toEqual([{ user: 'bob', reason: 'not-alerted' }]);
    await skipAhead(HOUR);
    await expect
      .poll(() => phones.ada.payloads)
      .toMatchObject([{ notification: { data: { kind: 'summary', count: 2 } } }]);
  });

  it('an unfinished distribution reaches the rest of its audience, and then escalates', async () => {
    const { ada, phones, skipAhead } = await upgrade(dialect, async (old) => {
      await old.notification('Wide', { ada: {} }, { arrival: null, due_at: NOW });
      await old.clock('Wide', { started_at: NOW, due_at: NOW + 10 * MINUTE });
    });
    await expect.poll(() => [phones.bob, phones.eve].map(pushedTitles)).toEqual([['Wide'], ['Wide']]);
    expect(await pushesOf(ada, idOf('Wide'), 'ada')).toEqual([]);
    await skipAhead(10 * MINUTE);
    expect(await escalatedTo(ada, idOf('Wide'))).toEqual(['bob']);
  });
});
