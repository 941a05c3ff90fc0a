// ntfy's parameter `email`, by which a sender asks for a copy by mail.
import type { Caller } from '../../base/caller.ts';
import type { Context } from '../../db/context.ts';
import { channelsOf } from '../../outbox/channel.ts';
import type { Intake, Submission } from '../../senders/submission.ts';

export interface NtfySubmission extends Submission {
  /** The sender's own address, or `yes` for it. */
  mailTo: string | undefined;
}

/** Asks for the copy, or else notes why there is none. */
export async function withCarbonCopy(
  context: Context,
  caller: Caller,
  { mailTo, ...submission }: NtfySubmission,
  { leaveOut }: Intake,
): Promise<Submission> {
  if (!mailTo) return submission;
  const mail = channelsOf(context).get('mail')?.fallback;
  const refusal = mail ? await mail.refuseCarbonCopy?.(caller, mailTo) : 'this server sends none.';
  if (!refusal) return { ...submission, carbonCopyOn: mail };
  leaveOut('email', `The request for a mail: ${refusal}`);
  return submission;
}
