import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Priority, prioritySchema } from '../../../src/protocol/notification.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { isBlank } from '../../base/fields.ts';
import { parseJson } from '../../http/input/json.ts';

const PRIORITY_NAMES = new Map<string, Priority>([
  ['min', 1],
  ['low', 2],
  ['default', 3],
  ['normal', 3],
  ['high', 4],
  ['max', 5],
  ['urgent', 5],
]);

const TAGS_LOOKED_AT = 1000;

const YES = /^(true|yes|on|1)$/i;
const NO = /^(false|no|off|0)$/i;

function asText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

/** Text is cut to this length before it is cleaned. That is far beyond every limit, so it is still refused. */
export const MOST_CHARACTERS = 4 * LIMITS.bodyBytes;

export const string = z
  .string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text') })
  .overwrite((value) => value.slice(0, MOST_CHARACTERS));

export const text = z.preprocess(asText, string.overwrite(cleanText));

export function line(characters: number): z.ZodType<string> {
  const fits = (value: string): boolean =>
    value.length <= characters || [...value.slice(0, 2 * characters + 1)].length <= characters;
  return z.preprocess(
    asText,
    string
      .overwrite(cleanLine)
      .refine(
        fits,
        translatable('is longer than {count} characters', { count: characters.toLocaleString('en') }),
      )
      .meta({ maxLength: characters }),
  );
}

export const flag = z.preprocess((value) => {
  const word = asText(value);
  if (typeof word !== 'string') return value;
  return YES.test(word.trim()) || (NO.test(word.trim()) ? false : value);
}, z.boolean('must be true or false'));

export const priority = z.preprocess(
  (value) =>
    typeof value === 'string' ? (PRIORITY_NAMES.get(value.trim().toLowerCase()) ?? Number(value)) : value,
  z.literal([...prioritySchema.values], 'must be 1 to 5, or min, low, default, high or urgent'),
);

/** A form or a query can carry a list only as its JSON. What is not JSON is left for the schema to refuse. */
export function parseIfJson(value: string): unknown {
  try {
    return parseJson(value);
  } catch {
    return value;
  }
}

/** Drops blanks and duplicates, and keeps at most one tag over the limit, which is enough for the schema to refuse. */
export function listTags(value: unknown): unknown {
  let list = asText(value);
  if (typeof list === 'string')
    list = /^\s*\[\s*["\]]/.test(list) ? parseIfJson(list) : list.split(',', TAGS_LOOKED_AT);
  if (!Array.isArray(list)) return list;
  const tags = list.slice(0, TAGS_LOOKED_AT).map((tag) => (typeof tag === 'string' ? tag.trim() : tag));
  return [...new Set(tags)].filter((tag) => !isBlank(tag)).slice(0, LIMITS.tags + 1);
}

export const tags = z.preprocess(
  listTags,
  z
    .array(line(LIMITS.tagCharacters), 'must be a list, or text with commas between the tags')
    .max(LIMITS.tags, `has more than ${LIMITS.tags} items`)
    .overwrite((list) => [...new Set(list)].filter(Boolean)),
);
