// Stores the history as handled, past every rule and alert, and what is scheduled as scheduled.
import { sql as raw } from 'kysely';
import type { Content } from '../../../src/protocol/notification.ts';
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { quote } from '../../base/fields.ts';
import { abridge, isTooLong } from '../../base/long-text.ts';
import { iso } from '../../base/time.ts';
import type { NotificationRow } from '../../db/notifications.ts';
import { prepare } from '../../db/prepare.ts';
import { revisionAfter } from '../../db/revisions.ts';
import type { UserRow } from '../../db/users.ts';
import { findByKey } from '../../inbox/keys.ts';
import { insertRow, newRow } from '../../inbox/store.ts';
import { replaceWaiting } from '../../inbox/waiting/waiting.ts';
import type { Progress } from '../../operations/progress.ts';
import { draftVocabulary, readDraft } from '../../senders/draft/draft.ts';
import { salvage, textOf } from '../../senders/draft/salvage.ts';
import { writes } from '../../topics/access.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import type { SourceMessage } from './source.ts';

const insertHandled = prepare(
  (sql, { id, topic, revision }: { id: string; topic: string; revision: number }) =>
    sql
      .insertInto('entries')
      .columns(['user_id', 'notification_id', 'state', 'revision', 'changed_at', 'withheld'])
      .expression(
        raw`select user_id, ${id}, 'handled', ${revision}, 0, 'not-alerted' from members where topic = ${topic} and follows = 1`,
      ),
);

/** Checks the fields as those of a publish, but refuses nothing. */
async function contentOf({ context, source }: Job, { fields, lostFile }: SourceMessage): Promise<Content> {
  const leftOut: NonNullable<Content['leftOut']> = [];
  const leaveOut = (field: string, reason: string): void =>
    void leftOut.push({ field, reason: cleanLine(reason) });
  const usable = salvage(draftVocabulary.read(fields), leaveOut);
  const body = textOf(usable.body);
  if (isTooLong(body)) {
    usable.body = abridge(body);
    leaveOut('body', 'The middle of the text, which is over 64 KiB.');
  }
  if (lostFile !== undefined) {
    source.losses.add('files', lostFile);
    leaveOut('file', `The file ${quote(lostFile)}: it stayed with ${source.product}.`);
  }
  if (!usable.title && !cleanText(textOf(usable.body)).trim()) usable.title = source.product;
  const { content } = await readDraft(usable, context.now());
  return leftOut.length > 0 ? { ...content, leftOut } : content;
}

/** The row of a message that is published at `time`. */
async function rowOf(
  job: Job,
  message: SourceMessage,
  topic: string,
  time: number,
): Promise<NotificationRow> {
  const account = message.sender && job.accounts.get(message.sender);
  const sender = { userId: account?.id ?? null, name: account?.name ?? job.source.product };
  const draft = { topic, content: await contentOf(job, message) };
  return newRow({ ...job.context, now: () => time }, sender, draft);
}

/** What is scheduled is recalled unless its sender can write, so a writer stands in for one who cannot. */
function findWriter({ accounts }: Job, { topic, sender }: SourceMessage): UserRow | undefined {
  const writers = topic.members.filter(({ user, role }) => writes(role) && accounts.has(user));
  const { user } =
    writers.find(({ user }) => user === sender) ??
    writers.find(({ role }) => role === 'owner') ??
    writers[0] ??
    {};
  return user && accounts.get(user);
}

async function schedule(
  job: Job,
  message: SourceMessage,
  topic: string | undefined,
  time: number,
): Promise<boolean> {
  const { context, tx, source } = job;
  const writer = findWriter(job, message);
  if (!topic || !writer) {
    source.losses.add('unscheduled', `${message.topic.name} at ${iso(time)}`);
    return false;
  }
  // What fell due while no server ran is delivered at once.
  const dueAt = Math.max(time, context.now());
  const row: NotificationRow = {
    ...(await rowOf(job, message, topic, dueAt)),
    ...{ phase: 'scheduled', sender_id: writer.id, scheduled_at: context.now(), due_at: dueAt },
  };
  const holders = await findByKey(tx, row);
  await insertRow(tx, row);
  await replaceWaiting(context, tx, row, holders);
  job.added.scheduled++;
  return true;
}

async function keepAsHandled(job: Job, row: NotificationRow): Promise<void> {
  const { tx } = job;
  await insertRow(tx, { ...row, resolved: 1 });
  await insertHandled(tx, { ...row, revision: await tx.nextRevision() });
  job.added.handled++;
}

export async function storeMessages(job: Job, progress: Progress): Promise<void> {
  const { context, tx, source, topics } = job;
  const now = context.now();
  let [done, arrival] = [0, 0];
  for (const { origin, time, message } of source.events) {
    progress('Importing', done++, source.eventCount);
    const createdAt = Math.max(0, Math.min(time, now));
    // Each takes the place in the log that its time gives it, so that no listener hears it as news.
    if (!message?.isScheduled) arrival = revisionAfter(arrival, createdAt);
    if (await findImported(tx, origin)) continue;
    const topic = message && topics.get(message.topic);
    if (message?.isScheduled) {
      if (!(await schedule(job, message, topic, time))) continue;
    } else if (message) {
      // What has no reader is not noted, so that a later import can still bring it.
      if (!topic || !message.topic.members.some(({ follows }) => follows)) continue;
      await keepAsHandled(job, { ...(await rowOf(job, message, topic, createdAt)), arrival });
    }
    await noteImported(tx, { origin, revision: arrival });
  }
}
