// Reads ntfy's `cache.db`, which is a log: an update or a deletion is a later row with the same sequence id.
import { z } from 'zod';
import { type Fields, isFields } from '../../../base/fields.ts';
import { SECOND } from '../../../base/time.ts';
import { originOfEvent } from '../../common/ntfy-ids.ts';
import { flag, json, text } from '../columns.ts';
import type { Losses } from '../losses.ts';
import type { SourceEvent, SourceTopic, SourceUser } from '../source.ts';
import type { SourceFile } from '../source-file.ts';
import type { Use } from './user-db.ts';

const rowSchema = z.object({
  mid: text,
  sequence_id: text,
  isCurrent: flag,
  published: flag,
  time: z.number(),
  topic: text,
  user: text,
  title: text,
  message: text,
  priority: z.number(),
  tags: text,
  click: text,
  icon: text,
  actions: json,
  attachment_name: text,
  attachment_url: text,
  /** Only an upload has one. */
  attachment_expires: z.number(),
  content_type: text,
  encoding: text,
});

/** Older versions have no sequence ids, and no events but messages. */
const IS_CURRENT = `event = 'message' and (published = 0 or sequence_id = '' or not exists (
  select 1 from messages as later
  where later.sequence_id = messages.sequence_id and later.topic || '' = messages.topic and later.id > messages.id
    and later.published = 1 and later.event in ('message', 'message_delete')
))`;

const PLAIN_COLUMNS = `mid, published, time, topic, user, priority, tags, click, icon, actions,
  attachment_name, attachment_url, attachment_expires, encoding`;

export function assertIsCacheDb(file: SourceFile): void {
  if (file.has('user_token')) throw new Error(`${file.path} is ntfy's auth-file: give it with --users.`);
  if (!file.has('messages', 'title', 'message', ...PLAIN_COLUMNS.split(/,\s+/)))
    throw new Error(`${file.path} is not the cache-file of an ntfy 2: it lacks its tables.`);
}

/** Who has sent text to which topic. An anonymous sender has an empty id. */
export function readSenders(file: SourceFile): Use[] {
  const query = `select distinct user as userId, topic from messages where encoding = ''`;
  return [...file.rows(z.object({ userId: text, topic: text }), query)];
}

function actionOf(stored: unknown): unknown {
  if (!isFields(stored)) return stored;
  const { id, action, ...rest } = stored;
  return { type: action, ...rest };
}

function fieldsOf(row: z.infer<typeof rowSchema>): Fields {
  const { title, message, tags, click, icon, actions, attachment_url: url, attachment_name: name } = row;
  return {
    title,
    message,
    tags,
    click,
    icon,
    priority: row.priority || undefined,
    markdown: row.content_type === 'text/markdown',
    actions: Array.isArray(actions) ? actions.map(actionOf) : undefined,
    file: url && !row.attachment_expires ? { url, name } : undefined,
    // A sender postpones what it has scheduled by sending its sequence id again.
    key: row.published ? undefined : row.sequence_id || row.mid,
  };
}

interface Known {
  users: Map<string, SourceUser>;
  topics: Map<string, SourceTopic>;
  losses: Losses;
}

export function* readEvents(
  file: SourceFile,
  which: 'published' | 'scheduled',
  { users, topics, losses }: Known,
): Generator<SourceEvent> {
  const rows = file.rows(
    rowSchema,
    `select ${PLAIN_COLUMNS}, cast(title as blob) as title, cast(message as blob) as message,
       ${file.optional('messages', 'content_type')} as content_type,
       ${file.optional('messages', 'sequence_id')} as sequence_id,
       ${file.has('messages', 'event', 'sequence_id') ? IS_CURRENT : 1} as isCurrent
     from messages where published = ${which === 'published' ? 1 : 0} order by time, id`,
  );
  for (const row of rows) {
    if (row.encoding) losses.add('binary', row.topic);
    const topic = row.isCurrent && !row.encoding ? topics.get(row.topic) : undefined;
    yield {
      origin: originOfEvent(row.mid),
      time: row.time * SECOND,
      message: topic && {
        topic,
        sender: users.get(row.user),
        fields: fieldsOf(row),
        lostFile: row.attachment_expires ? row.attachment_name : undefined,
      },
    };
  }
}
