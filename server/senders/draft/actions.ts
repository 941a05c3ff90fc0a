import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Fields, isFields, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { createVocabulary } from './names.ts';
import { flag, line, link, parseIfJson, text, webAddress } from './values.ts';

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
          headers: headers.optional(),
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

/** One item of the short form: perhaps `name=`, then a quoted or a bare value, then what ends it. */
const ITEM =
  /\s*(?:([-.\w]+)\s*=\s*)?(?:"((?:\\"|[^"])*)"\s*|'((?:\\'|[^'])*)'\s*|([^\s"',;][^,;]*)?)([,;]|$)/y;

function refuse(cause: string): Problem {
  return new Problem(400, `actions ${cause}.`, { field: 'actions' });
}

/** ntfy's short form: `view, Logs, https://example.com; http, "Stop, now", https://example.com, method=PUT`. */
function parseShortForm(source: string): Fields[] {
  if (source.length > 2 * CARRIED_CHARACTERS) throw refuse('is too long for the short form: send it as JSON');
  const list: Fields[] = [];
  let items: [name: string | undefined, value: string][] = [];
  for (let at = 0; at < source.length; at = ITEM.lastIndex) {
    ITEM.lastIndex = at;
    const [, name, double, single, bare = '', end] = ITEM.exec(source) ?? [];
    if (end === undefined)
      throw refuse(`has a quote that does not end its item, in ${quote(source.slice(at))}`);
    const value = double?.replaceAll('\\"', '"') ?? single?.replaceAll("\\'", "'") ?? bare.trim();
    if (name || value) items.push([name, value]);
    if ((end === ';' || ITEM.lastIndex === source.length) && items.length > 0) {
      list.push(toAction(items));
      items = [];
    }
  }
  return list;
}

function toAction(items: [name: string | undefined, value: string][]): Fields {
  const fields = new Map<string, unknown>();
  const headers: [string, string][] = [];
  for (const [position, [name, value]] of items.entries()) {
    const type = String(fields.get('action')).toLowerCase();
    // npm's ntfy package puts an http action's body last, with no name.
    const isBody = type === 'http' && position > 2 && position === items.length - 1;
    const key = name ?? (isBody ? 'body' : ['action', 'label', type === 'copy' ? 'value' : 'url'][position]);
    if (key === undefined)
      throw refuse(`has an item with no name, ${quote(value)}: quote a value that holds a comma`);
    if (/^headers\./i.test(key)) headers.push([key.slice('headers.'.length), value]);
    else fields.set(key, value);
  }
  if (headers.length > 0) fields.set('headers', Object.fromEntries(headers));
  return Object.fromEntries(fields);
}

/** The actions as a list, however they were written. They are not yet checked. */
export function listActions(value: unknown): unknown[] {
  if (typeof value !== 'string') return Array.isArray(value) ? value : [value];
  if (!/^\s*[[{]/.test(value)) return parseShortForm(value.trim());
  const parsed = parseIfJson(value);
  if (parsed === value) throw refuse('starts like JSON but is not valid JSON');
  return listActions(parsed);
}

function nameFields(given: unknown, index: number): unknown {
  if (!isFields(given)) return given;
  const fields = vocabulary.read(given, `actions.${index}.`);
  const type = fields.type ?? ('value' in fields ? 'copy' : 'method' in fields ? 'http' : 'view');
  return { ...fields, type: typeof type === 'string' ? type.trim().toLowerCase() : type };
}

export const actions = z.preprocess((value) => {
  const list = listActions(value);
  if (list.length > LIMITS.actions) throw refuse(`has more than ${LIMITS.actions} items`);
  return list.map(nameFields);
}, z.array(action).max(LIMITS.actions));
