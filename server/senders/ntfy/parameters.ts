import type { FastifyRequest } from 'fastify';
import { type Fields, isBlank } from '../../base/fields.ts';
import { decodeByteString, decodeBytes } from '../../base/text.ts';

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
  delay: ['delay', 'x-at', 'at', 'x-in', 'in'],
  markdown: ['markdown', 'md'],
  sequence_id: ['sequence-id', 'sid'],
  template: ['template', 'tpl'],
  email: ['email', 'x-e-mail', 'e-mail', 'mail', 'e'],
  call: ['call'],
  unifiedpush: ['unifiedpush', 'up'],
} as const;

export type Parameters = Partial<Record<keyof typeof ALIASES, string>>;

/** Browsers and proxies add a `Priority` header of their own (RFC 9218). */
const HTTP_PRIORITY = /^(u=\d|i)(\s*,\s*(u=\d|i|\d))?$/;
const ENCODED_WORD = /=\?([\w-]+)\?([bq])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi;

/** RFC 2047, in which senders wrap text that a header could not carry. */
function decodeWords(text: string): string {
  return text.replace(ENCODED_WORD, (_, charset: string, kind: string, data: string) => {
    if (kind.toLowerCase() === 'b') return decodeBytes(Buffer.from(data, 'base64'), charset);
    const bytes = data
      .replaceAll('_', ' ')
      .replace(/=([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
    return decodeBytes(Buffer.from(bytes, 'latin1'), charset);
  });
}

export function readParameter(
  { headers, query }: FastifyRequest,
  name: keyof Parameters,
): string | undefined {
  const aliases = [`x-${ALIASES[name][0]}`, ...ALIASES[name]];
  const inHeaders = aliases
    .filter(
      (alias) => headers[alias] && !(alias === 'priority' && HTTP_PRIORITY.test(String(headers[alias]))),
    )
    .map((alias) => decodeWords(decodeByteString(String(headers[alias]))));
  const inQuery = aliases.flatMap((alias) => (query as Fields)[alias]);
  return [...inHeaders, ...inQuery].find((value): value is string => !isBlank(value))?.trim();
}

export function readParameters(request: FastifyRequest): Parameters {
  const names = Object.keys(ALIASES) as (keyof Parameters)[];
  return Object.fromEntries(names.map((name) => [name, readParameter(request, name)]));
}

export function isYes(value: unknown): boolean {
  return /^(1|yes|true)$/i.test(String(value));
}

/** `?auth=` holds a whole `Authorization` header in base64url. */
export function authorization({ query }: FastifyRequest): string | undefined {
  const { auth, authorization = auth } = query as Fields;
  return authorization ? Buffer.from(String(authorization), 'base64url').toString('latin1') : undefined;
}
