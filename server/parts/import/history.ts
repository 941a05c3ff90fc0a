// Stores the history as handled, past every rule and alert.
import { sql as raw } from 'kysely';
import { prepare } from '../../db/prepare.ts';
import { revisionAfter } from '../../db/revisions.ts';
import { insertRow } from '../../inbox/store.ts';
import type { Progress } from '../../operations/progress.ts';
import type { Job } from './job.ts';
import { findImported, noteImported } from './ledger.ts';
import { rowOf } from './row.ts';

const insertHandled = prepare(
  (sql, { id, topic, revision }: { id: string; topic: string; revision: number }) =>
    sql
      .insertInto('entries')
      .columns(['user_id', 'notification_id', 'state', 'revision', 'changed_at', 'withheld'])
      .expression(
        raw`select user_id, ${id}, 'handled', ${revision}, 0, 'not-alerted' from members where topic = ${topic} and follows = 1`,
      ),
);

export async function storeHistory(job: Job, progress: Progress): Promise<void> {
  const { context, tx, source, topics, added } = job;
  const now = context.now();
  let [done, arrival] = [0, 0];
  for (const { origin, time, message } of source.history) {
    progress('Importing', done++, source.historyLength);
    const createdAt = Math.max(0, Math.min(time, now));
    // Each takes the place in the log that its time gives it, so that a listener who connects later hears none as news.
    arrival = revisionAfter(arrival, createdAt);
    if (await findImported(tx, origin)) continue;
    if (message) {
      const topic = topics.get(message.topic);
      // What has no reader is not noted, so that a later import can still bring it.
      if (!topic || !message.topic.members.some(({ follows }) => follows)) continue;
      const row = await rowOf(job, message, topic, createdAt);
      // The column `resolved` marks whatever was handled from the start, so that no review counts it as an alarm.
      await insertRow(tx, { ...row, arrival, resolved: 1 });
      await insertHandled(tx, { ...row, revision: await tx.nextRevision() });
      added.handled++;
    }
    await noteImported(tx, { origin, revision: arrival });
  }
}
