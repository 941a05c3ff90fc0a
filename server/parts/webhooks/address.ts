// A webhook's address. Senders append a path or a query to what they were given, even if that has a query already.
import type { FastifyRequest } from 'fastify';
import { type Fields, pick } from '../../base/fields.ts';
import { textAt } from './values.ts';

const APPENDED = /(?:\/(?:messages\/\d+|slack|github))?(?:\?\w+=.*)?$/s;

export function authorization({ params }: FastifyRequest): string {
  return `Bearer ${textAt(params, 'token') || 'none'}`;
}

/** The topic and the priority, where the query has them. */
export function fieldsInQuery({ query }: FastifyRequest): Fields {
  const given = Object.entries(pick(query as Fields, ['topic', 'priority']));
  return Object.fromEntries(
    given.map(([name, value]) => [name, typeof value === 'string' ? value.replace(APPENDED, '') : value]),
  );
}

export function asksToWait({ url }: FastifyRequest): boolean {
  return /[?&]wait=(true|1)\b/i.test(url);
}

export function messageIdIn({ url }: FastifyRequest): string | undefined {
  return /\/messages\/(\d{1,20})\b/.exec(url)?.[1];
}
