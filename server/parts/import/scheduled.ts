// Keeps what was scheduled at the source scheduled here.
import { iso } from '../../base/time.ts';
import { IS_SCHEDULED, type NotificationRow } from '../../db/notifications.ts';
import type { UserRow } from '../../db/users.ts';
import { endNotifications } from '../../inbox/end.ts';
import { findByKey } from '../../inbox/keys.ts';
import { insertRow } from '../../inbox/store.ts';
import { replaceWaiting } from '../../inbox/waiting/waiting.ts';
import { writes } from '../../topics/access.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import { rowOf } from './row.ts';
import type { SourceEvent, SourceMessage } from './source.ts';

/** What is scheduled is recalled unless its sender can write, so a writer stands in for one who cannot. */
function findWriter({ accounts }: Job, { topic, sender }: SourceMessage): UserRow | undefined {
  const writers = topic.members.filter(({ user, role }) => writes(role) && accounts.has(user));
  const writer =
    writers.find(({ user }) => user === sender) ?? writers.find(({ role }) => role === 'owner') ?? writers[0];
  return writer && accounts.get(writer.user);
}

async function schedule(job: Job, { origin, time, message }: SourceEvent): Promise<void> {
  const { context, tx, source } = job;
  if (!message || (await findImported(tx, origin))) return;
  const [topic, writer] = [job.topics.get(message.topic), findWriter(job, message)];
  if (!topic || !writer) return source.losses.add('unscheduled', `${message.topic.name} at ${iso(time)}`);
  // What fell due while no server ran is delivered at once.
  const dueAt = Math.max(time, context.now());
  const row: NotificationRow = {
    ...(await rowOf(job, message, topic, dueAt)),
    phase: 'scheduled',
    sender_id: writer.id,
    scheduled_at: context.now(),
    due_at: dueAt,
  };
  const holders = await findByKey(tx, row);
  await insertRow(tx, row);
  await replaceWaiting(context, tx, row, holders);
  await noteImported(tx, { origin, scheduled_id: row.id });
  source.losses.add('uncancellable', topic);
  job.added.scheduled++;
}

/**
 * Ends what an earlier import scheduled and the source has since cancelled or delivered, which would be a false
 * alarm here. Its origin is forgotten, so that a delivered one comes as history.
 */
async function endOutdated({ tx, topics }: Job, current: SourceEvent[]): Promise<void> {
  const [origins, names] = [new Set(current.map(({ origin }) => origin)), new Set(topics.values())];
  const waiting = await tx.sql
    .selectFrom('imported')
    .innerJoin('notifications', 'notifications.id', 'scheduled_id')
    .select(['origin', 'id', 'notifications.topic'])
    .where(IS_SCHEDULED)
    .execute();
  for (const { origin, id, topic } of waiting) {
    if (origins.has(origin) || !names.has(topic)) continue;
    await endNotifications(tx, [id], 'sender');
    await tx.sql.deleteFrom('imported').where('origin', '=', origin).execute();
  }
}

export async function storeScheduled(job: Job): Promise<void> {
  const { scheduled } = job.source;
  if (!scheduled) return;
  await endOutdated(job, scheduled);
  for (const event of scheduled) await schedule(job, event);
}
