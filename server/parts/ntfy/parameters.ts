import type { FastifyRequest } from 'fastify';
import { type Fields, isBlank } from '../../base/fields.ts';
import { decodeByteString, type Label } from '../../base/text.ts';
import { textOf } from '../../senders/draft/salvage.ts';
import { decodeWords } from './encoded-words.ts';

/** Each works as a header and in the query. The first also works with `X-` before it. */
const ALIASES = {
  message: ['message', 'm'],
  title: ['title', 't'],
  priority: ['priority', 'prio', 'p'],
  tags: ['tags', 'tag', 'ta'],
  click: ['click'],
  icon: ['icon'],
  attach: ['attach', 'a'],
  filename: ['filename', 'file', 'f'],
  actions: ['actions', 'action'],
  delay: ['delay', 'x-in', 'in'],
  at: ['at'],
  markdown: ['markdown', 'md'],
  sequence_id: ['sequence-id', 'sid'],
  template: ['template', 'tpl'],
  email: ['email', 'x-e-mail', 'e-mail', 'mail', 'e'],
  call: ['call'],
  unifiedpush: ['unifiedpush', 'up'],
} as const;

/** Adds the parameters that only listeners use. */
const ALL_ALIASES = {
  ...ALIASES,
  poll: ['poll', 'po'],
  since: ['since', 'si'],
  scheduled: ['scheduled', 'sched'],
  id: ['id'],
} as const;

export type Parameters = Partial<Record<keyof typeof ALIASES, string>>;

/** Browsers and proxies add a `Priority` header of their own (RFC 9218). */
const HTTP_PRIORITY = /^(u=\d|i)(\s*,\s*(u=\d|i|\d))?$/;

const PARAMETER_NAMES = Object.keys(ALIASES) as (keyof Parameters)[];

function aliasesOf(name: keyof typeof ALL_ALIASES): string[] {
  return [`x-${ALL_ALIASES[name][0]}`, ...ALL_ALIASES[name]];
}

/** What a form's field stands for. */
export function parameterNamed(field: string): keyof Parameters | undefined {
  const alias = field.toLowerCase();
  return PARAMETER_NAMES.find((name) => name === alias || aliasesOf(name).includes(alias));
}

export function readParameter(
  { headers, query }: FastifyRequest,
  name: keyof typeof ALL_ALIASES,
  onUnknown?: Label['onUnknown'],
): string | undefined {
  const aliases = aliasesOf(name);
  const inHeaders = aliases
    .filter(
      (alias) => headers[alias] && !(alias === 'priority' && HTTP_PRIORITY.test(String(headers[alias]))),
    )
    .map((alias) => decodeWords(decodeByteString(String(headers[alias])), onUnknown));
  const inQuery = aliases.flatMap((alias) => (query as Fields)[alias]);
  return [...inHeaders, ...inQuery].find((value): value is string => !isBlank(value))?.trim();
}

export function readParameters(request: FastifyRequest, onUnknown: Label['onUnknown']): Parameters {
  return Object.fromEntries(PARAMETER_NAMES.map((name) => [name, readParameter(request, name, onUnknown)]));
}

export function isYes(value: unknown): boolean {
  return /^(1|yes|true)$/i.test(textOf(value));
}

/** `?auth=` holds a whole `Authorization` header in base64url. */
export function authorization({ query }: FastifyRequest): string | undefined {
  const { auth, authorization = auth } = query as Fields;
  return authorization ? Buffer.from(String(authorization), 'base64url').toString('latin1') : undefined;
}
