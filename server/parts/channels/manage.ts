// A user adds, changes, tests and removes channels of their own.
import type { ChannelTest, NewChannel, UserChannel } from '../../../src/protocol/channels.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Priority } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Caller } from '../../base/caller.ts';
import { randomId } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { iso, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader } from '../../db/database.ts';
import { findLanguage } from '../../db/users.ts';
import { closeNotice } from '../../inbox/withdraw.ts';
import { appUrlFor } from '../common/links.ts';
import { isFor } from '../common/waiting.ts';
import { isListed, isPlainlyPrivate, NOT_PUBLIC } from './addresses.ts';
import { type Dependencies, sendMessage } from './channel.ts';
import { noteTry, noticeKeyOf } from './health.ts';
import { newMessageId, writeTest } from './message.ts';
import { stopRingings } from './ringing.ts';
import { type ChannelRow, findChannel, wayOf } from './store.ts';
import type { Config } from './way.ts';

interface When {
  /** In seconds. */
  after: number;
  minPriority: Priority;
}

function show(channel: ChannelRow): UserChannel {
  const { way, config } = wayOf(channel);
  return {
    id: channel.id,
    type: channel.type,
    label: way.label(config),
    after: channel.after_ms / SECOND,
    minPriority: channel.min_priority,
    createdAt: iso(channel.created_at),
    lastError: channel.last_error ?? undefined,
    disabled: channel.disabled === 1 || undefined,
  };
}

async function findOwn(reader: Reader, { userId }: Caller, id: string): Promise<ChannelRow> {
  const channel = await findChannel(reader, id);
  if (channel?.user_id !== userId) throw new Problem(404, translatable('You have no such channel.'));
  return channel;
}

export async function listChannels({ sql }: Reader, { userId }: Caller): Promise<UserChannel[]> {
  const own = sql.selectFrom('channels').selectAll().where('user_id', '=', userId);
  return (await own.orderBy('created_at').orderBy('id').execute()).map(show);
}

export function createUserChannel(
  { db, settings, now }: Context,
  caller: Caller,
  { type, config, after, minPriority }: When & { type: string; config: Config },
): Promise<NewChannel> {
  const url = config.url ? new URL(config.url) : undefined;
  if (url && isPlainlyPrivate(url) && !isListed(url, settings))
    throw new Problem(400, NOT_PUBLIC, { field: 'url' });
  return db.write(async (tx) => {
    if ((await listChannels(tx, caller)).length >= LIMITS.channels)
      throw new Problem(
        409,
        translatable('You can have {count} channels at most.', { count: LIMITS.channels }),
      );
    const channel = await tx.sql
      .insertInto('channels')
      .values({
        id: randomId(),
        user_id: caller.userId,
        type,
        config: JSON.stringify(config),
        created_at: now(),
        after_ms: Math.round(after * SECOND),
        min_priority: minPriority,
      })
      .returningAll()
      .executeTakeFirstOrThrow();
    return { ...show(channel), secret: config.secret };
  });
}

/** A change applies to later alerts. Deliveries that are already waiting keep their time. */
export function changeChannel(
  { db }: Context,
  caller: Caller,
  id: string,
  change: { [Key in keyof When]?: When[Key] | undefined },
): Promise<UserChannel> {
  return db.write(async (tx) => {
    const channel = await findOwn(tx, caller, id);
    const { after = channel.after_ms / SECOND, minPriority = channel.min_priority } = change;
    const when = { after_ms: Math.round(after * SECOND), min_priority: minPriority };
    await tx.sql.updateTable('channels').set(when).where('id', '=', id).execute();
    return show({ ...channel, ...when });
  });
}

export async function removeChannel(deps: Dependencies, caller: Caller, id: string): Promise<void> {
  const { db, now } = deps.context;
  await stopRingings(deps.context, deps.request, await findOwn(db, caller, id));
  await db.write(async (tx) => {
    const { type } = await findOwn(tx, caller, id);
    await tx.sql
      .deleteFrom('deliveries')
      .where(isFor(type, id))
      .where('status', 'in', ['waiting', 'ready'])
      .execute();
    await tx.sql.deleteFrom('channels').where('id', '=', id).execute();
    await closeNotice(tx, caller, noticeKeyOf(id), now());
  });
}

export async function testChannel(deps: Dependencies, caller: Caller, id: string): Promise<ChannelTest> {
  const { db, now } = deps.context;
  const channel = await findOwn(db, caller, id);
  const words = writeTest(
    await appUrlFor(deps.context, caller.userId, deps.origin()),
    await findLanguage(db, caller.userId),
  );
  const series = newMessageId();
  const message = { ...words, id: series, series, sentAt: now(), earlierTries: 0 };
  const sent = await sendMessage(deps, channel, message);
  await db.write((tx) => noteTry(tx, id, sent, { now: now(), isTest: true }));
  return sent.kind === 'accepted' ? { ok: true } : { ok: false, error: sent.error };
}
