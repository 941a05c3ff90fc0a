// When a copy of a notification may be pushed. It is in the database, so that it holds across restarts and servers.
import { sql as raw } from 'kysely';
import type { Content } from '../../src/protocol/notification.ts';
import { TEST_KEY } from '../../src/protocol/push.ts';
import { fingerprint } from '../base/ids.ts';
import { MINUTE } from '../base/time.ts';
import type { Reader, Transaction } from '../db/database.ts';
import { prepare } from '../db/prepare.ts';
import type { Tables } from '../db/tables.ts';
import type { Likeness, PushRequest } from './audience.ts';
import { IS_MAIL } from './second-way.ts';
import type { Slot } from './slots.ts';

/** After this many copies within this time, pushes are slowed until as long passes with none. */
const FLOOD = { copies: 3, withinMs: 2 * MINUTE };
const SLOWED_PACE_MS = MINUTE;

/** A notification, and when its last push went or is to go. */
interface Copy {
  id: string;
  at: number;
}

interface Flood {
  /** The last few, oldest first. */
  copies: Copy[];
  isSlowed: boolean;
}

const selectFlood = prepare((sql, { hash }: { hash: string }) =>
  sql.selectFrom('floods').select(['copies', 'slowed']).where('hash', '=', hash),
);

const upsertFlood = prepare((sql, { hash, copies, slowed, expires_at }: Tables['floods']) =>
  sql
    .insertInto('floods')
    .values({ hash, copies, slowed, expires_at })
    .onConflict((conflict) => conflict.column('hash').doUpdateSet({ copies, slowed, expires_at })),
);

const selectGoneUnpushed = prepare((sql, { id }: { id: string }) =>
  sql
    .selectFrom('notifications')
    .select('id')
    .where('id', '=', id)
    .where('phase', '<>', 'delivered')
    .where(
      raw<boolean>`not exists (select 1 from deliveries where notification_id = ${id} and attempts > 0 and not ${IS_MAIL})`,
    ),
);

/** A graver copy is a flood of its own, and so is what only one user is alerted for. */
function hashOf(likeness: Likeness, { kind, userId }: PushRequest): string {
  const { topic, sender, token_name, priority, content } = likeness;
  const { title, body }: Content = JSON.parse(content);
  const audience = [userId, kind === 'escalated'];
  return fingerprint(JSON.stringify([topic, sender, token_name, title, body, priority, ...audience]));
}

async function readFlood(reader: Reader, hash: string, now: number): Promise<Flood> {
  const [row] = (await selectFlood(reader, { hash })).rows;
  const copies: Copy[] = JSON.parse(row?.copies ?? '[]');
  return {
    // Far ahead counts as long ago, or a clock that was set back would hold pushes for as long.
    copies: copies.filter(({ at }) => Math.abs(now - at) < FLOOD.withinMs),
    isSlowed: row?.slowed === 1,
  };
}

function withCopy(flood: Flood, id: string, now: number): Flood {
  const others = flood.copies.filter((copy) => copy.id !== id);
  // With no other copy left, these are one notification's own repeats.
  const isSlowed = flood.isSlowed && others.length > 0;
  const last = flood.copies.at(-1)?.at ?? now;
  const at = !isSlowed ? now : last > now ? last : Math.max(now, last + SLOWED_PACE_MS);
  const copies = [...others, { id, at }].slice(-FLOOD.copies);
  return { copies, isSlowed: isSlowed || copies.length === FLOOD.copies };
}

/** A copy that was replaced before it was pushed leaves its turn to the next, or a quick stream under one key would never ring. */
async function withSuccessor(
  reader: Reader,
  { copies, isSlowed }: Flood,
  id: string,
  now: number,
): Promise<Flood | undefined> {
  const last = copies.at(-1);
  if (!last || (await selectGoneUnpushed(reader, last)).rows.length === 0) return undefined;
  return { copies: [...copies.slice(0, -1), { id, at: Math.max(now, last.at) }], isSlowed };
}

/** Counts an alert among its copies, and gives the slot that it has to wait for, if it does. */
export async function countCopy(
  tx: Transaction,
  request: PushRequest,
  now: number,
): Promise<Slot | undefined> {
  const { notification, likeness } = request;
  if (!likeness || likeness.key === TEST_KEY) return undefined;
  const hash = hashOf(likeness, request);
  const before = await readFlood(tx, hash, now);
  const succeeded = likeness.key === null ? undefined : await withSuccessor(tx, before, notification.id, now);
  const { copies, isSlowed } = succeeded ?? withCopy(before, notification.id, now);
  const at = copies.at(-1)?.at ?? now;
  await upsertFlood(tx, {
    hash,
    copies: JSON.stringify(copies),
    slowed: isSlowed ? 1 : 0,
    expires_at: at + FLOOD.withinMs,
  });
  return isSlowed && at > now ? { slot: `${hash} ${at}`, dueAt: at } : undefined;
}
