// Watches the messages that a service keeps repeating. It stops them when the gate would, and counts an acknowledgement as a take.
import { sql as raw, type Selectable } from 'kysely';
import { TAKE_MS } from '../../../src/protocol/time.ts';
import { gate } from '../../alerting/gate.ts';
import { every, type Running } from '../../base/every.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { takeOf } from '../../db/on-call.ts';
import { oneOf, prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { mergeTaking } from '../../inbox/takes/take.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import type { Delivery } from '../../outbox/delivery.ts';
import { findCandidates, isFor } from '../common/waiting.ts';
import type { Envelope } from './pace.ts';
import { type Requester, Unanswered } from './request.ts';
import { type ChannelRow, findChannel, wayOf } from './store.ts';
import { type Attempt, type Config, RINGING_MS } from './way.ts';

/** Pushover asks for no more frequent checks of a receipt. */
const CHECK_MS = 5 * SECOND;

type Ringing = Selectable<Tables['ringings']>;

export async function noteRinging(
  { sql }: Transaction,
  { id, channel, named }: Envelope,
  receipt: string,
  now: number,
): Promise<void> {
  const notification_ids = JSON.stringify(named.map(({ notification_id }) => notification_id));
  await sql
    .insertInto('ringings')
    .values({
      channel_id: channel.id,
      receipt,
      message_id: id,
      notification_ids,
      started_at: now,
      checked_at: now,
    })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** A `checked_at` in the future was set under a wrong clock, so it is due too. */
const isDue = (now: number) => raw<boolean>`abs(checked_at - ${now}) >= ${raw.lit(CHECK_MS)}`;

const selectDue = prepare((sql, { now }: { now: number }) =>
  sql.selectFrom('ringings').selectAll().where(isDue(now)),
);

const isRow = ({ channel_id, receipt }: Ringing) =>
  raw<boolean>`channel_id = ${channel_id} and receipt = ${receipt}`;

/** Of the message's urgent deliveries: those that may still ring, and whether a silence or another's take holds any. */
async function askGate({ db, now }: Context, { type, id }: ChannelRow, { message_id }: Ringing) {
  const deliveries = await findCandidates(db, raw`${isFor(type, id)} and message_id = ${message_id}`, now());
  const pressing = deliveries.filter(({ kind, priority }) => kind === 'escalated' || priority === 5);
  const withReason = pressing.map((one) => ({ ...one, answer: gate(one, one, now()) }));
  return {
    wanted: withReason.filter(({ answer }) => answer.action === 'send'),
    isHeld: withReason.some(
      ({ answer, take, user_id }) =>
        answer.action === 'withhold' &&
        (answer.reason === 'silenced' || (answer.reason === 'taken' && takeOf(take)?.userId !== user_id)),
    ),
  };
}

function sendAnew({ db, now }: Context, { after_ms }: ChannelRow, deliveries: Delivery[]): Promise<unknown> {
  const ids = deliveries.map(({ id }) => id);
  return db.write(({ sql, dialect }) =>
    sql
      .updateTable('deliveries')
      .set({
        status: 'waiting',
        due_at: now() + after_ms,
        wait_ms: after_ms,
        attempts: 0,
        first_tried_at: null,
        finished_at: null,
      })
      .where(oneOf(dialect, 'id', ids))
      .where('status', '=', 'accepted')
      .execute(),
  );
}

function takeNamed(
  context: Context,
  { user_id: userId }: ChannelRow,
  { notification_ids }: Ringing,
): Promise<void> {
  const at = context.now();
  return writeWhenDistributed(context, async (tx) => {
    for (const id of JSON.parse(notification_ids))
      await mergeTaking(context, tx, id, { userId, at, until: at + TAKE_MS });
  });
}

/** Gives how the ringing stands afterwards. */
async function check(
  context: Context,
  call: Attempt<Config>['call'],
  ringing: Ringing,
): Promise<'ringing' | 'held' | 'over'> {
  const channel = await findChannel(context.db, ringing.channel_id);
  if (!channel) return 'over';
  const { way, config } = wayOf(channel);
  const { wanted, isHeld } = await askGate(context, channel, ringing);
  if (ringing.held) {
    if (wanted.length > 0) await sendAnew(context, channel, wanted);
    return wanted.length === 0 && isHeld ? 'held' : 'over';
  }
  if (!way.ringing || context.now() > ringing.started_at + RINGING_MS + CHECK_MS) return 'over';
  if (wanted.length === 0) {
    if (!(await way.ringing.stop(ringing.message_id, { config, call }))) return 'ringing';
    return isHeld ? 'held' : 'over';
  }
  const state = await way.ringing.check(ringing.receipt, { config, call });
  if (state === 'acknowledged') await takeNamed(context, channel, ringing);
  return state === 'ringing' ? state : 'over';
}

function ignoreUnanswered(error: unknown): void {
  if (!(error instanceof Unanswered)) throw error;
}

/** Call it before removing a channel: without the channel's credentials, nothing could stop its ringings. */
export async function stopRingings({ db }: Context, call: Requester, channel: ChannelRow): Promise<void> {
  const { way, config } = wayOf(channel);
  const own = db.sql.selectFrom('ringings').select('message_id').where('channel_id', '=', channel.id);
  for (const { message_id } of await own.where('held', '=', 0).execute())
    await way.ringing?.stop(message_id, { config, call }).catch(ignoreUnanswered);
}

/** Checks the ringings one at a time, since Pushover allows few connections. A server claims a check by `checked_at`. */
export function watchRingings(context: Context, request: Requester): Running {
  const { db, log, now } = context;
  const update = (ringing: Ringing, change: Partial<Ringing>, condition = raw<boolean>`true`) =>
    db.write(({ sql }) =>
      sql
        .updateTable('ringings')
        .set(change)
        .where(isRow(ringing))
        .where(condition)
        .executeTakeFirstOrThrow(),
    );
  return every(SECOND, 'Checking what still rings', log, async (stopping) => {
    for (const ringing of (await selectDue(db, { now: now() })).rows) {
      if (stopping.aborted) return;
      if (!(await update(ringing, { checked_at: now() }, isDue(now()))).numUpdatedRows) continue;
      const state = await check(context, (call) => request(call, stopping), ringing).catch(ignoreUnanswered);
      if (state === 'held' && !ringing.held) await update(ringing, { held: 1 });
      if (state === 'over')
        await db.write(({ sql }) => sql.deleteFrom('ringings').where(isRow(ringing)).execute());
    }
  });
}
