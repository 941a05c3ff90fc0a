import { Readable } from 'node:stream';
import type { Content, Notification } from '../../src/protocol/notification.ts';
import { sendCarbonCopy } from '../alerting/fallbacks.ts';
import type { Caller } from '../base/caller.ts';
import { cleanLine, shorten } from '../base/clean-text.ts';
import { quote } from '../base/fields.ts';
import { abridge, isTooLong } from '../base/long-text.ts';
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
import { publish } from '../inbox/publish.ts';
import { draftVocabulary, readDraft } from './draft/draft.ts';
import { type LeaveOut, salvage } from './draft/salvage.ts';
import { extensionsOf } from './extensions.ts';
import { assertNoLoop } from './loop.ts';
import type { Intake, Submission } from './submission.ts';

const MAX_KEY_LENGTH = 256;
const NOTES = { most: 20, characters: 400 };

interface Incoming {
  caller: Caller;
  headers?: Record<string, string | string[] | undefined>;
}

function idempotencyKeyOf({ headers }: Incoming): string | undefined {
  const key = String(headers?.['idempotency-key'] ?? '').replace(/^"(.*)"$/, '$1');
  if (key.length <= MAX_KEY_LENGTH) return key || undefined;
  throw new Problem(400, `Idempotency-Key is longer than ${MAX_KEY_LENGTH} characters.`, {
    field: 'Idempotency-Key',
  });
}

class Reading implements Intake {
  upload: Upload | undefined;
  readonly leftOut: NonNullable<Content['leftOut']> = [];
  readonly #store: (file: IncomingFile) => Promise<Upload>;

  constructor(store: (file: IncomingFile) => Promise<Upload>) {
    this.#store = store;
  }

  keepFile = async (file: IncomingFile): Promise<void> => {
    if (this.upload) throw new Problem(400, 'A notification can have only one file.', { field: 'file' });
    this.upload = await this.#store(file);
  };

  offerFile = (file: IncomingFile): Promise<Problem | undefined> =>
    this.keepFile(file).then(
      () => undefined,
      (error: unknown) => this.loseFile(file.name, error),
    );

  loseFile = (name: string | undefined, error: unknown): Problem => {
    if (!(error instanceof Problem && (error.status === 413 || error.field === 'file'))) throw error;
    this.leaveOut('file', `The file${name ? ` ${quote(name)}` : ''}. ${error.message}`);
    return error;
  };

  leaveOut: LeaveOut = (field, sentence) => {
    const reason = shorten(cleanLine(sentence), NOTES.characters);
    const isNew = !this.leftOut.some((note) => note.reason === reason);
    if (isNew && this.leftOut.length < NOTES.most) this.leftOut.push({ field, reason });
  };

  noteUnknownCharset = (charset: string): void =>
    this.leaveOut('charset', `The charset ${quote(charset)}: it is unknown, so some letters may be wrong.`);

  /** Makes a text that is too long for a body the notification's file, or else notes why it is not. */
  async keepWhole(text: string, content: Content): Promise<void> {
    try {
      await this.keepFile({ name: undefined, bytes: Readable.from([Buffer.from(text)]) });
    } catch (error) {
      const cause = error instanceof Problem ? error.message : 'The server could not store it as a file.';
      return this.leaveOut('body', `The middle of the text, which is over 64 KiB. ${cause}`);
    }
    if (content.file)
      this.leaveOut('file', `The linked file ${content.file.url}: the whole text took its place.`);
    content.file = this.upload?.attachment;
  }
}

/** The one way in for every format: `translate` reads the request, and this checks and publishes it. */
export async function submit(
  context: Context,
  request: Incoming,
  translate: (intake: Intake) => Promise<Submission>,
): Promise<Notification> {
  const { caller } = request;
  const reading = new Reading((file) => storeFile(context, caller, file));
  try {
    await assertNoLoop(context.db, request.headers?.via);
    const askedKey = idempotencyKeyOf(request);
    const submission = await translate(reading);
    const { fields: given, forgiving, fallbackBody, format, replacesId, carbonCopyOn } = submission;
    const named = draftVocabulary.read(given);
    const fields = forgiving ? salvage(named, reading.leaveOut) : named;
    const whole = typeof fields.body === 'string' && isTooLong(fields.body) ? fields.body : undefined;
    if (whole) fields.body = abridge(whole);
    if (fallbackBody && !fields.file && !reading.upload) fields.body = fallbackBody;

    const draft = await readDraft(fields, context.now(), reading.upload?.attachment);
    if (whole) await reading.keepWhole(whole, draft.content);
    const { keyFinders, revise } = extensionsOf(context);
    if (format && !draft.dueAt)
      for (const findKey of keyFinders) draft.inferredKey ??= findKey(format, draft.content, caller);
    draft.alarms = submission.alarms;
    const { upload, leftOut } = reading;
    const expiresAt = fileExpiry(context, draft.dueAt);
    if (upload) upload.attachment.expiresAt = iso(expiresAt);
    if (leftOut.length > 0) draft.content.leftOut = leftOut;
    return await publish(context, caller, draft, {
      idempotencyKey: askedKey ?? submission.idempotencyKey,
      replacesId,
      revise,
      async alongside(tx, row) {
        if (upload) await attachFile(tx, upload.id, { notificationId: row.id, expiresAt });
        if (carbonCopyOn)
          await sendCarbonCopy(tx, carbonCopyOn, {
            id: row.id,
            userId: caller.userId,
            at: row.created_at,
            now: context.now(),
          });
      },
    });
  } finally {
    // Deletes the upload if it was not attached: after a refusal, or on a retry of an earlier publish.
    if (reading.upload) await discardFile(context, reading.upload.id);
  }
}
