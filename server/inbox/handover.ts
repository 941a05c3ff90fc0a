// Hands a topic's duty over when a turn, a cover or an absence ends, and tells whoever comes on duty.
import { sql as raw } from 'kysely';
import { subjectOf } from '../../src/protocol/plain-text.ts';
import { shorten } from '../base/clean-text.ts';
import type { Context } from '../db/context.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { contentOf } from '../db/notifications.ts';
import { takeOf } from '../db/on-call.ts';
import { atMost, oneOf, prepare } from '../db/prepare.ts';
import { findLanguage } from '../db/users.ts';
import { wakeDeferredDeliveries } from '../outbox/leases.ts';
import { assignDuty } from '../topics/duty.ts';
import { policyOf } from '../topics/policy.ts';
import type { Follower, Turn } from '../topics/rota.ts';
import { distribute } from './distribute.ts';
import { type Notice, storeNotice } from './notices.ts';
import { createTimer, type Search } from './timer.ts';
import { closeNotice } from './withdraw.ts';

const LISTED = { alarms: 10, titleCharacters: 100 };
/** An open alarm of this priority that nobody has taken makes the notice urgent, so that it passes quiet hours. */
const PRESSING = 4;

interface Handover {
  name: string;
  told_of_duty: string | null;
  silenced_until: number | null;
}

const keyFor = (topic: string): string => `pushtray-duty-${topic}`;

/** The user's most pressing open notifications in the topic. Each row's `total` counts all that are open. */
function findOpen({ sql }: Reader, topic: string, userId: number) {
  const open = sql
    .selectFrom('entries')
    .innerJoin('notifications', 'id', 'notification_id')
    .select([
      'id',
      raw<number>`count(*) over ()`.as('total'),
      raw<number>`case when take is null then 0 else 1 end`.as('is_taken'),
    ])
    .where((eb) => eb.and({ user_id: userId, state: 'open' }))
    // As an expression, the topic cannot lead SQLite to its index, and so through all that was ever sent there.
    .where(raw<boolean>`topic || '' = ${topic}`)
    .orderBy('is_taken')
    .orderBy('priority', 'desc')
    .orderBy('id', 'desc')
    .limit(LISTED.alarms);
  return sql
    .selectFrom(open.as('chosen'))
    .innerJoin('notifications', 'notifications.id', 'chosen.id')
    .select(['total', 'content', 'priority', 'take'])
    .orderBy('is_taken')
    .orderBy('priority', 'desc')
    .orderBy('chosen.id', 'desc')
    .execute();
}

async function writeNotice(
  reader: Reader,
  { name: topic, silenced_until }: Handover,
  userId: number,
  { until, isEndless }: Turn,
): Promise<Notice> {
  const { t, locale } = await findLanguage(reader, userId);
  const { rota, minPriority } = await policyOf(reader, topic);
  const open = await findOpen(reader, topic, userId);
  const count = Number(open[0]?.total ?? 0);
  const moment = new Date(until).toLocaleString(locale, {
    ...{ weekday: 'long', day: 'numeric', month: 'long', hour: 'numeric', minute: '2-digit' },
    ...{ timeZone: rota?.timeZone, timeZoneName: 'short' },
  });
  const lines = open.map(({ content, take }) => {
    const title = shorten(subjectOf(contentOf(content)), LISTED.titleCharacters);
    const taker = takeOf(take)?.user;
    return `• ${taker ? t('{title} ({user} is on it)', { title, user: taker }) : title}`;
  });
  const isPressing = open.some(
    ({ priority, take }) => take === null && priority >= Math.max(PRESSING, minPriority),
  );
  return {
    title: t('You are on duty in {topic}', { topic }),
    body: [
      ...(isEndless ? [] : [t('Until {moment}', { moment })]),
      count > 0 ? t('Still open: {count, number}', { count }) : t('Nothing is open.'),
      ...lines,
    ].join('\n'),
    priority: isPressing && silenced_until === null ? 5 : 3,
    key: keyFor(topic),
  };
}

/** The notice of a turn that is over would mislead, so it is listed as handled. */
async function closeNotices(tx: Transaction, topic: string, userIds: number[], now: number): Promise<void> {
  const users = await tx.sql
    .selectFrom('users')
    .select(['id', 'name'])
    .where(oneOf(tx.dialect, 'id', userIds))
    .execute();
  for (const { id, name } of users) await closeNotice(tx, { userId: id, name }, keyFor(topic), now);
}

async function tellOfDuty(
  context: Context,
  tx: Transaction,
  handover: Handover,
  { id, name }: Follower,
  turn: Turn,
): Promise<void> {
  // The notice counts as an alert to all that is open, so its recovery is pushed too.
  await tx.sql
    .updateTable('entries')
    .set({ alerted: 1 })
    .where((eb) => eb.and({ user_id: id, state: 'open' }))
    .where(raw<boolean>`${handover.name} = (select topic from notifications where id = notification_id)`)
    .execute();
  const notice = await writeNotice(tx, handover, id, turn);
  await distribute(context, tx, await storeNotice(context, tx, { userId: id, name }, notice));
}

export const handovers = createTimer<Handover>({
  what: 'Handing the duty over',
  due: prepare((sql, { now, limit }: Search) =>
    sql
      .selectFrom('topics')
      .select(['name', 'told_of_duty', 'silenced_until'])
      .where('handover_at', '<=', now)
      .limit(atMost(limit)),
  ),
  nameOf: ({ name }) => name,

  async fire(context, tx, handover) {
    const topic = handover.name;
    const now = context.now();
    const turn = await assignDuty(tx, topic, now);
    const { users = [], until = null } = turn ?? {};
    const told: number[] = JSON.parse(handover.told_of_duty ?? '[]');
    const onDuty = users.map(({ id }) => id);
    const relieved = told.filter((id) => !onDuty.includes(id));
    await closeNotices(tx, topic, relieved, now);
    for (const user of users) {
      if (turn && !told.includes(user.id)) await tellOfDuty(context, tx, handover, user, turn);
      await wakeDeferredDeliveries(tx, user.id, now);
    }
    await tx.sql
      .updateTable('topics')
      .set({ told_of_duty: JSON.stringify(onDuty), handover_at: until })
      .where('name', '=', topic)
      .execute();
  },
});
