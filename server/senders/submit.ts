import type { Attachment, Notification } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Fields } from '../base/fields.ts';
import { Problem } from '../base/problem.ts';
import { iso } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import {
  attachFile,
  discardFile,
  fileExpiry,
  type IncomingFile,
  storeFile,
  type Upload,
} from '../inbox/files/files.ts';
import { type PublishOptions, publish } from '../inbox/publish.ts';
import { readDraft } from './draft/draft.ts';

const MAX_KEY_LENGTH = 256;

/** What every format is translated into. */
export interface Submission extends Omit<PublishOptions, 'idempotencyKey'> {
  fields: Fields;
}

/** Stores the request's file as it arrives. */
export type KeepFile = (file: IncomingFile) => Promise<Attachment>;

interface Incoming {
  caller: Caller;
  headers: Record<string, string | string[] | undefined>;
}

function idempotencyKeyOf({ headers }: Incoming): string | undefined {
  const key = String(headers['idempotency-key'] ?? '').replace(/^"(.*)"$/, '$1');
  if (key.length <= MAX_KEY_LENGTH) return key || undefined;
  throw new Problem(400, `Idempotency-Key is longer than ${MAX_KEY_LENGTH} characters.`, {
    field: 'Idempotency-Key',
  });
}

/** The one way in for every format: `translate` reads the request, and this checks and publishes it. */
export async function submit(
  context: Context,
  request: Incoming,
  translate: (keepFile: KeepFile) => Promise<Submission>,
): Promise<Notification> {
  const { caller } = request;
  let upload: Upload | undefined;
  const keepFile: KeepFile = async (file) => {
    if (upload) throw new Problem(400, 'A notification can have only one file.', { field: 'file' });
    upload = await storeFile(context, caller, file);
    return upload.attachment;
  };
  try {
    const idempotencyKey = idempotencyKeyOf(request);
    const { fields, handled, alongside } = await translate(keepFile);
    const draft = await readDraft(fields, context.now(), upload?.attachment);
    const expiresAt = fileExpiry(context, draft.dueAt);
    if (upload) upload.attachment.expiresAt = iso(expiresAt);
    return await publish(context, caller, draft, {
      idempotencyKey,
      handled,
      async alongside(tx, row) {
        if (upload) await attachFile(tx, upload.id, { notificationId: row.id, expiresAt });
        await alongside?.(tx, row);
      },
    });
  } finally {
    // After a refusal, or a retry that was answered from the first try.
    if (upload) await discardFile(context, upload.id);
  }
}
