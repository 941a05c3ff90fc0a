// ntfy's parameter `email`, by which a sender asks for a copy by mail.
import { sendCopy } from '../../alerting/fallbacks.ts';
import type { Caller } from '../../base/caller.ts';
import type { Context } from '../../db/context.ts';
import { fallbacksOf } from '../../outbox/channel.ts';
import type { Intake, Submission } from '../../senders/submission.ts';

export interface NtfySubmission extends Submission {
  /** The sender's own address, or `yes` for it. */
  mailTo: string | undefined;
}

/** Has the copy queued with the notification, or else notes why there is none. */
export async function withMailCopy(
  context: Context,
  caller: Caller,
  { mailTo, ...submission }: NtfySubmission,
  { leaveOut }: Intake,
): Promise<Submission> {
  if (!mailTo) return submission;
  const mail = fallbacksOf(context).find(({ name }) => name === 'mail');
  const refusal = mail ? await mail.refuseCopy(caller, mailTo) : 'this server sends none.';
  if (!mail || refusal) {
    leaveOut('email', `The wish for a mail: ${refusal}`);
    return submission;
  }
  return {
    ...submission,
    async alongside(tx, row) {
      await sendCopy(tx, mail, { id: row.id, userId: caller.userId, at: row.created_at, now: context.now() });
      await submission.alongside?.(tx, row);
    },
  };
}
