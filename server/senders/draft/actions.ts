import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { isFields, pick } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { link, webAddress } from './links.ts';
import { createVocabulary } from './names.ts';
import { parseShortActions } from './short-actions.ts';
import { flag, line, parseIfJson, text } from './values.ts';

const LABEL_CHARACTERS = 256;
const CARRIED_CHARACTERS = 8192;
const HTTP_TOKEN = /^[-!#$%&'*+.^_`|~\w]+$/;

const vocabulary = createVocabulary(['type', 'label', 'url', 'value', 'method', 'headers', 'body', 'clear'], {
  action: 'type',
});

const button = {
  label: line(LABEL_CHARACTERS),
  clear: flag.optional().describe('Also marks the notification handled'),
};

/** What an action copies or sends is data, so it stays exactly as it was given. */
const carried = z
  .preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string('must be text'))
  .refine((value) => value.length <= CARRIED_CHARACTERS, 'is longer than 8,192 characters');

const headers = z
  .record(z.string(), text, 'must be an object of names and values')
  .refine(
    (all) => Object.entries(all).every(([name, value]) => HTTP_TOKEN.test(name) && /^[ -ÿ]*$/.test(value)),
    'has a name or a value that HTTP does not allow',
  )
  .refine((all) => JSON.stringify(all).length <= CARRIED_CHARACTERS, 'is longer than 8,192 characters');

/** Caps the work of validation: this many headers exceed the size limit anyway. */
function firstHeaders(all: unknown): unknown {
  if (!isFields(all)) return all;
  return Object.fromEntries(
    Object.keys(all)
      .slice(0, CARRIED_CHARACTERS / 4)
      .map((name) => [name, all[name]]),
  );
}

const method = z
  .string('must be text')
  .trim()
  .toUpperCase()
  .regex(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/, 'must be an HTTP method such as POST')
  .default('POST');

const onlyItsOwn: z.core.$ZodObjectParams = {
  error: (issue) =>
    issue.code === 'unrecognized_keys' ? `cannot have ${issue.keys[0]} with its type` : undefined,
};

const action = z.discriminatedUnion(
  'type',
  [
    z.strictObject({ type: z.literal('view'), ...button, url: link }, onlyItsOwn),
    z.strictObject({ type: z.literal('copy'), ...button, value: carried }, onlyItsOwn),
    z
      .strictObject(
        {
          type: z.literal('http'),
          ...button,
          url: webAddress,
          method,
          headers: z.preprocess(firstHeaders, headers).optional(),
          body: carried.optional(),
        },
        onlyItsOwn,
      )
      .refine((request) => request.body === undefined || !/^(GET|HEAD)$/.test(request.method), {
        path: ['body'],
        error: 'cannot go with GET or HEAD',
      }),
  ],
  { error: ({ input }) => (isFields(input) ? 'must be view, copy or http' : 'must be an object') },
);

function refuse(cause: string): Problem {
  return new Problem(400, `actions ${cause}.`, { field: 'actions' });
}

/**
 * The actions as a list, however they were written. They are not yet checked, and one that cannot be read is
 * an Error.
 */
export function listActions(value: unknown): unknown[] {
  if (typeof value !== 'string') return Array.isArray(value) ? value : [value];
  if (/^\s*[[{]/.test(value)) {
    const parsed = parseIfJson(value);
    return parsed === value ? [new Error('starts like JSON but is not valid JSON')] : listActions(parsed);
  }
  const isShort = value.length <= 2 * CARRIED_CHARACTERS;
  return isShort
    ? parseShortActions(value.trim())
    : [new Error('is too long for the short form: send it as JSON')];
}

function nameFields(given: unknown, index: number): unknown {
  if (given instanceof Error) throw refuse(given.message);
  if (!isFields(given)) return given;
  if (
    Object.values(pick(given, ['action', 'type'])).some(
      (type) => typeof type === 'string' && /broadcast/i.test(type),
    )
  ) {
    throw refuse(
      "has the type broadcast, which only an Android app can send: use view with the other app's address, or http",
    );
  }
  const fields = vocabulary.read(given, `actions.${index}.`);
  const type = fields.type ?? ('value' in fields ? 'copy' : 'method' in fields ? 'http' : 'view');
  return { ...fields, type: typeof type === 'string' ? type.trim().toLowerCase() : type };
}

export const actions = z.preprocess((value) => {
  const list = listActions(value);
  if (list.length > LIMITS.actions) throw refuse(`has more than ${LIMITS.actions} items`);
  return list.map(nameFields);
}, z.array(action).max(LIMITS.actions));
