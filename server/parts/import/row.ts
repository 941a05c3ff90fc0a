// Makes a notification's row of a source's message.
import type { Content } from '../../../src/protocol/notification.ts';
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { quote } from '../../base/fields.ts';
import { abridge, isTooLong } from '../../base/long-text.ts';
import type { NotificationRow } from '../../db/notifications.ts';
import { newRow } from '../../inbox/store.ts';
import { draftVocabulary, readDraft } from '../../senders/draft/draft.ts';
import { salvage, textOf } from '../../senders/draft/salvage.ts';
import type { Job } from './job.ts';
import type { SourceMessage } from './source.ts';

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
export async function rowOf(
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
