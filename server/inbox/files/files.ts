import { LIMITS, MIB } from '../../../src/protocol/limits.ts';
import type { Attachment } from '../../../src/protocol/notification.ts';
import type { Caller } from '../../base/caller.ts';
import { cleanLine } from '../../base/clean-text.ts';
import { randomId } from '../../base/ids.ts';
import { Problem } from '../../base/problem.ts';
import { DAY, HOUR } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import type { Reader, Transaction } from '../../db/database.ts';
import { contentOf } from '../../db/notifications.ts';
import { findVisible } from '../read.ts';
import { detectType } from './types.ts';

/** Each chunk is one short write, so an upload neither fills memory nor blocks other writes. */
const CHUNK_BYTES = MIB / 4;
/** How long an upload is kept when the server stops before it has a notification. */
const UNFINISHED_MS = HOUR;
const NAME_CHARACTERS = 255;

export interface IncomingFile {
  name: string | undefined;
  bytes: AsyncIterable<Buffer>;
}

/** A stored file, which belongs to no notification until `attachFile`. */
export interface Upload {
  id: string;
  attachment: Attachment;
}

/** The last part of a path, without the marks that turn text around and so can disguise an extension. */
export function fileName(given: string): string {
  const name = cleanLine(given.slice(-4 * NAME_CHARACTERS))
    .replace(/\p{Bidi_Control}/gu, '')
    .split(/[/\\]/)
    .at(-1);
  return name?.slice(-NAME_CHARACTERS).toWellFormed() || 'attachment';
}

async function* inChunks(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let parts: Buffer[] = [];
  let length = 0;
  for await (const part of source) {
    parts.push(part);
    length += part.length;
    if (length < CHUNK_BYTES) continue;
    yield Buffer.concat(parts);
    [parts, length] = [[], 0];
  }
  if (length > 0) yield Buffer.concat(parts);
}

async function assertWithinQuota({ settings, now }: Context, { sql }: Reader, userId: number): Promise<void> {
  const { used } = await sql
    .selectFrom('files')
    .select((eb) => eb.fn.sum('size').as('used'))
    .where('user_id', '=', userId)
    .where('expires_at', '>', now())
    .executeTakeFirstOrThrow();
  if (Number(used) > settings.fileQuotaMib * MIB) {
    const message = `This file would take you past your ${settings.fileQuotaMib} MiB for files. Room comes back as they expire or are withdrawn.`;
    throw new Problem(413, message, { field: 'file' });
  }
}

/** Stores a file as it arrives. Its writes need not wait for the disk: the notification's commit does. */
export async function storeFile(context: Context, { userId }: Caller, file: IncomingFile): Promise<Upload> {
  const id = randomId();
  const write = (work: (tx: Transaction) => Promise<unknown>): Promise<unknown> =>
    context.db.write(work, { durable: false });
  const row = { id, user_id: userId, size: 0, expires_at: context.now() + UNFINISHED_MS };
  let detected = detectType(Buffer.alloc(0));
  let size = 0;
  try {
    await write(({ sql }) => sql.insertInto('files').values(row).execute());
    for await (const bytes of inChunks(file.bytes)) {
      const position = size;
      size += bytes.length;
      if (size > LIMITS.fileBytes) throw fileTooLarge();
      if (position === 0) detected = detectType(bytes);
      await write(async (tx) => {
        await tx.sql.updateTable('files').set({ size }).where('id', '=', id).execute();
        await assertWithinQuota(context, tx, userId);
        await tx.sql.insertInto('file_chunks').values({ file_id: id, position, bytes }).execute();
      });
    }
  } catch (error) {
    await discardFile(context, id);
    throw error;
  }
  const name = fileName(file.name || `attachment.${detected.extension}`);
  return { id, attachment: { name, url: `api/files/${id}`, type: detected.type, size } };
}

function fileTooLarge(): Problem {
  return new Problem(413, `A file is at most ${LIMITS.fileBytes / MIB} MiB.`, { field: 'file' });
}

/** A file's days count from when its notification is delivered. */
export function fileExpiry({ settings, now }: Context, dueAt = 0): number {
  return Math.round(Math.max(now(), dueAt)) + settings.fileDays * DAY;
}

export async function attachFile(
  { sql }: Transaction,
  id: string,
  { notificationId, expiresAt }: { notificationId: string; expiresAt: number },
): Promise<void> {
  await sql
    .updateTable('files')
    .set({ notification_id: notificationId, expires_at: expiresAt })
    .where('id', '=', id)
    .returning('id')
    .executeTakeFirstOrThrow();
}

/** Deletes an upload unless a notification has it. It never fails, since what is left behind expires. */
export async function discardFile({ db, log }: Context, id: string): Promise<void> {
  await db
    .write(
      ({ sql }) =>
        sql.deleteFrom('files').where('id', '=', id).where('notification_id', 'is', null).execute(),
      { durable: false },
    )
    .catch((error: unknown) => log.warn({ err: error }, 'An unused upload is left to expire'));
}

async function* readChunks({ sql }: Reader, id: string, size: number): AsyncGenerator<Uint8Array> {
  for (let position = 0; position < size; ) {
    const { bytes } = await sql
      .selectFrom('file_chunks')
      .select('bytes')
      .where((eb) => eb.and({ file_id: id, position }))
      .executeTakeFirstOrThrow(() => new Error('The file was deleted while it was being read.'));
    yield bytes;
    position += bytes.length;
  }
}

/** Opens a file for those who sent or received its notification. */
export async function openFile(
  { db, now }: Context,
  caller: Caller,
  id: string,
): Promise<{ name: string; type: string | undefined; size: number; bytes: AsyncIterable<Uint8Array> }> {
  const missing = new Problem(
    404,
    'There is no such file among those that you sent or received, or it has expired.',
  );
  const row = await db.sql
    .selectFrom('files')
    .select(['notification_id', 'size'])
    .where('id', '=', id)
    .where('expires_at', '>', now())
    .executeTakeFirst();
  if (!row?.notification_id) throw missing;
  const { content } = await findVisible(db, caller, row.notification_id).catch((error: unknown) => {
    throw error instanceof Problem ? missing : error;
  });
  const { file } = contentOf(content);
  if (!file) throw missing;
  return { name: file.name, type: file.type, size: row.size, bytes: readChunks(db, id, row.size) };
}
