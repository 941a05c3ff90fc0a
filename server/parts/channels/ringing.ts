// Watches the messages that a service keeps repeating. It stops them when the gate would, and counts an acknowledgement as a take.
import { sql as raw } from 'kysely';
import { TAKE_MS } from '../../../src/protocol/time.ts';
import { gate } from '../../alerting/gate.ts';
import { every, type Running } from '../../base/every.ts';
import { SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { prepare } from '../../db/prepare.ts';
import type { Tables } from '../../db/tables.ts';
import { mergeTaking } from '../../inbox/takes/take.ts';
import { writeWhenDistributed } from '../../inbox/unfinished.ts';
import { findCandidates, isFor } from '../common/waiting.ts';
import type { Envelope } from './pace.ts';
import { type Requester, Unanswered } from './request.ts';
import { findChannel, wayOf } from './store.ts';
import { type Config, RINGING_MS, type Try } from './way.ts';

/** Pushover asks for no more frequent checks of a receipt. */
const CHECK_MS = 5 * SECOND;

type Ringing = Tables['ringings'];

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

/** A check that lies ahead was made under a wrong clock. */
const isDue = (now: number) => raw<boolean>`abs(checked_at - ${now}) >= ${raw.lit(CHECK_MS)}`;

const selectDue = prepare((sql, { now }: { now: number }) =>
  sql.selectFrom('ringings').selectAll().where(isDue(now)),
);

const isRow = ({ channel_id, receipt }: Ringing) =>
  raw<boolean>`channel_id = ${channel_id} and receipt = ${receipt}`;

/** Says whether the ringing is over. */
async function check(
  context: Context,
  request: Requester,
  ringing: Ringing,
  stopping: AbortSignal,
): Promise<boolean> {
  const [{ db, now }, { receipt }] = [context, ringing];
  const channel = await findChannel(db, ringing.channel_id);
  if (!channel || now() > ringing.started_at + RINGING_MS + CHECK_MS) return true;
  const { way, config } = wayOf(channel);
  if (!way.ringing) return true;
  const attempt: Try<Config> = { config, call: (call) => request(call, stopping) };
  const deliveries = await findCandidates(
    db,
    raw`${isFor(channel.type, channel.id)} and message_id = ${ringing.message_id}`,
    now(),
  );
  if (!deliveries.some((one) => gate(one, one, now()).action === 'send'))
    return way.ringing.stop(receipt, attempt);
  if (!(await way.ringing.isAcknowledged(receipt, attempt))) return false;
  const at = now();
  await writeWhenDistributed(context, async (tx) => {
    for (const id of JSON.parse(ringing.notification_ids))
      await mergeTaking(context, tx, id, { userId: channel.user_id, at, until: at + TAKE_MS });
  });
  return true;
}

/** One after another, since Pushover allows few connections. Of several servers, the first to note a check makes it. */
export function watchRingings(context: Context, request: Requester): Running {
  const { db, log, now } = context;
  return every(SECOND, 'Checking what still rings', log, async (stopping) => {
    for (const ringing of (await selectDue(db, { now: now() })).rows) {
      if (stopping.aborted) return;
      const { numUpdatedRows } = await db.write(({ sql }) =>
        sql
          .updateTable('ringings')
          .set({ checked_at: now() })
          .where(isRow(ringing))
          .where(isDue(now()))
          .executeTakeFirstOrThrow(),
      );
      const isOver =
        numUpdatedRows > 0 &&
        (await check(context, request, ringing, stopping).catch((error: unknown) => {
          if (!(error instanceof Unanswered)) throw error;
        }));
      if (isOver) await db.write(({ sql }) => sql.deleteFrom('ringings').where(isRow(ringing)).execute());
    }
  });
}
