import type { Notification, State } from '../../src/protocol/notification.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import type { Caller } from '../base/caller.ts';
import { Problem } from '../base/problem.ts';
import type { Reader } from '../db/database.ts';
import { isUser } from '../db/entries.ts';
import {
  OWN_TIMES,
  type OwnTimes,
  PROGRESS,
  type Progress,
  SHOWN_COLUMNS,
  type ShownRow,
  toNotification,
} from '../db/notifications.ts';
import { prepare } from '../db/prepare.ts';
import { may, type Origin } from '../topics/access.ts';
import { findSuccession } from './keys.ts';

export interface Visible extends ShownRow, Progress, Origin {
  /** The caller's own entry, if the caller is a recipient. */
  own?: OwnTimes & { state: State };
}

function notFound(): Problem {
  return new Problem(
    404,
    translatable('There is no such notification among those that you sent or received.'),
  );
}

const selectWithEntry = prepare((sql, { id, userId }: { id: string; userId: number }) =>
  sql
    .selectFrom('notifications')
    .leftJoin('entries', (join) => join.onRef('notification_id', '=', 'id').on(isUser('user_id', userId)))
    .select([...SHOWN_COLUMNS, ...PROGRESS, 'sender_id', 'token_id', 'user_id', 'state', ...OWN_TIMES])
    .where('id', '=', id)
    .where('phase', '<>', 'ended'),
);

/** Gives the same 404 for a notification that does not exist and one that the caller may not see. */
export async function findVisible(reader: Reader, caller: Caller, id: string): Promise<Visible> {
  const [row] = (await selectWithEntry(reader, { id, userId: caller.userId })).rows;
  if (row?.state && row.state !== 'removed' && may(caller, 'readEntry', row)) {
    return { ...row, own: { ...row, state: row.state } };
  }
  // The outage has the title of an earlier report, which may be another sender's.
  if (row && may(caller, 'follow', row)) return { ...row, outage: null };
  throw notFound();
}

/** A recipient sees their own state. A sender with no entry sees "handled" once anyone has handled it. */
export async function readNotification(reader: Reader, caller: Caller, id: string): Promise<Notification> {
  const row = await findVisible(reader, caller, id);
  if (row.own) return toNotification(row, row.own.state, row.own);
  const entries = await reader.sql
    .selectFrom('entries')
    .select('state')
    .distinct()
    .where('notification_id', '=', id)
    .execute();
  const states = entries.map((entry) => entry.state);
  if (states.includes('handled')) return toNotification(row, 'handled');
  const deletedByAll =
    states.length > 0 && states.every((state) => state === 'deleted' || state === 'removed');
  return toNotification(row, deletedByAll ? 'deleted' : 'open');
}

/** The notification that has replaced one that the caller had. */
export async function readReplacement(reader: Reader, caller: Caller, id: string): Promise<Notification> {
  const succession = await findSuccession(reader, caller.userId, id);
  if (!succession) throw new Problem(404, 'No later notification has taken the place of this one.');
  return readNotification(reader, caller, succession.later.id);
}
