import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Priority, prioritySchema } from '../../../src/protocol/notification.ts';
import { cleanLine, cleanText } from '../../base/clean-text.ts';
import { isBlank } from '../../base/fields.ts';

const PRIORITY_NAMES = new Map<string, Priority>([
  ['min', 1],
  ['low', 2],
  ['default', 3],
  ['normal', 3],
  ['high', 4],
  ['max', 5],
  ['urgent', 5],
]);

const YES = /^(true|yes|on|1)$/i;
const NO = /^(false|no|off|0)$/i;

function asText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

const string = z.string({ error: ({ input }) => (input === undefined ? 'is required' : 'must be text') });

export const text = z.preprocess(asText, string.overwrite(cleanText));

export function line(characters: number): z.ZodType<string> {
  const fits = (value: string): boolean => value.length <= characters || [...value].length <= characters;
  return z.preprocess(
    asText,
    string
      .overwrite(cleanLine)
      .refine(fits, `is longer than ${characters.toLocaleString('en')} characters`)
      .meta({ maxLength: characters }),
  );
}

function address(start: RegExp, schemes: string): z.ZodType<string> {
  return string
    .overwrite(cleanLine)
    .max(LIMITS.urlCharacters, `is longer than ${LIMITS.urlCharacters.toLocaleString('en')} characters`)
    .refine((value) => start.test(value) && URL.canParse(value), `must be a whole ${schemes} address`);
}

export const link = address(/^(https?:\/\/|mailto:|tel:)/i, 'http, https, mailto or tel');
export const webAddress = address(/^https?:\/\//i, 'http or https');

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
    return JSON.parse(value);
  } catch {
    return value;
  }
}

function asTags(value: unknown): unknown {
  let list = asText(value);
  if (typeof list === 'string') list = /^\s*\[\s*["\]]/.test(list) ? parseIfJson(list) : list.split(',');
  // One more than the limit is enough to refuse, however many there are.
  return Array.isArray(list)
    ? [...new Set(list)].filter((tag) => !isBlank(tag)).slice(0, LIMITS.tags + 1)
    : list;
}

export const tags = z.preprocess(
  asTags,
  z
    .array(line(LIMITS.tagCharacters), 'must be a list, or text with commas between the tags')
    .max(LIMITS.tags, `has more than ${LIMITS.tags} items`)
    .overwrite((list) => [...new Set(list)].filter(Boolean)),
);
