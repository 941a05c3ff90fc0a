import { unescape as unescapePath } from 'node:querystring';
import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import type { Attachment, Content } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import type { Fields } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import type { Draft } from '../../inbox/draft.ts';
import { fileName } from '../../inbox/files/files.ts';
import { actions } from './actions.ts';
import { link, webAddress } from './links.ts';
import { createVocabulary } from './names.ts';
import { readDelay, readRepeat } from './times.ts';
import { flag, line, priority, tags, text } from './values.ts';

const TIME_CHARACTERS = 100;

/** The JSON number `12.25` means seconds, while the same as a string could be a time of day. */
const delay = z.preprocess(
  (value) => (typeof value === 'number' && value < 100 && !Number.isInteger(value) ? `${value}s` : value),
  line(TIME_CHARACTERS),
);

const linkedFile = z.preprocess(
  (value) => (typeof value === 'string' ? { url: value } : value),
  z.strictObject(
    { url: webAddress, name: text.nullish() },
    'must be an address, or an object with url and name; upload a file as multipart/form-data',
  ),
);

export const draftSchema = z.object({
  title: line(LIMITS.titleCharacters).default('').describe('A title or a body is required'),
  body: text
    .default('')
    .describe('Beyond 64 KiB its start and its end are kept, and the whole becomes the file'),
  markdown: flag.default(false).describe('Whether the body is Markdown'),
  topic: text
    .optional()
    .describe("A topic, or @name. By default the token's topic, else the sender's own inbox"),
  priority: priority.default(3),
  tags: tags.optional(),
  url: link.optional().describe('What a tap opens: a page, or another app'),
  icon: webAddress.optional(),
  image: webAddress.optional(),
  actions: actions.optional(),
  file: linkedFile.optional().describe('A file that is kept elsewhere'),
  key: line(LIMITS.keyCharacters).optional().describe('Replaces the one with the same topic and key'),
  resolved: flag
    .optional()
    .describe('The incident with this key is over: this replaces its report, and is listed as handled'),
  delay: delay.optional().describe('When to deliver: a duration such as 30m, or a time'),
  repeat: line(TIME_CHARACTERS).optional().describe('How often to alert again until handled, such as 10m'),
});

export const draftVocabulary = createVocabulary(Object.keys(draftSchema.shape), {
  message: 'body',
  tag: 'tags',
  click: 'url',
});

function toAttachment({ url, name }: z.infer<typeof linkedFile>): Attachment {
  return { name: fileName(name || unescapePath(new URL(url).pathname)), url };
}

async function emojiIn(tags: string[]): Promise<Record<string, string> | undefined> {
  if (tags.length === 0) return undefined;
  const { nameToEmoji } = await import('gemoji');
  const named = tags.filter((tag) => Object.hasOwn(nameToEmoji, tag));
  return named.length > 0
    ? Object.fromEntries(named.map((tag) => [tag, String(nameToEmoji[tag])]))
    : undefined;
}

/**
 * Checks what a sender said, in any of the ways that people write it, and refuses it by naming the field
 * and the cause. The fields have their proper names, and the body fits. `upload` is the file that came with
 * it.
 */
export async function readDraft(fields: Fields, now: number, upload?: Attachment): Promise<Draft> {
  const result = draftSchema.safeParse(fields);
  if (!result.success) {
    const [issue] = result.error.issues;
    const field = issue?.path.join('.');
    throw new Problem(400, `${field} ${issue?.message}.`, { field });
  }
  const { topic, body, markdown, priority, url, icon, image, key, delay, repeat, resolved } = result.data;
  const { file: linked, tags = [], actions = [] } = result.data;
  if (upload && linked) {
    throw new Problem(400, 'A notification has one file: upload it or link to it.', { field: 'file' });
  }
  if (resolved && !key) {
    throw new Problem(400, 'resolved needs a key, which says what is over.', { field: 'key' });
  }
  const file = upload ?? (linked && toAttachment(linked));
  const title =
    result.data.title || (body.trim() ? '' : (file?.name ?? (resolved ? `Resolved: ${key}` : undefined)));
  if (title === undefined)
    throw new Problem(400, translatable('A title or a body is required.'), { field: 'body' });
  const content: Content = {
    title,
    body,
    markdown,
    priority,
    tags,
    emoji: await emojiIn(tags),
    actions,
    url,
    icon,
    image,
    file,
    key,
    resolved: resolved || undefined,
    repeat: repeat && !resolved ? readRepeat(repeat) : undefined,
  };
  return {
    topic: topic?.trim(),
    content,
    dueAt: delay ? await readDelay(delay, now) : undefined,
    // A retry's due time and upload address differ from the first try's.
    asked: [
      topic?.trim(),
      { ...content, file: undefined },
      file?.name,
      file?.size,
      ...(delay ? [delay] : []),
    ],
  };
}
