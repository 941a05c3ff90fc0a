import type { Reader } from '../server/db/database.ts';
import { TEXT_BYTES } from '../server/db/notifications.ts';
import type { Policy, Role } from '../src/protocol/account.ts';
import type { Deliveries } from '../src/protocol/notification.ts';
import type { Rule } from '../src/protocol/rules.ts';
import { HOUR } from '../src/protocol/time.ts';
import type { Api, Reply } from './api.ts';
import { type Installation, install } from './installation.ts';

export interface Household extends Installation, Record<'root' | 'ada' | 'bob' | 'eve', Api> {}

/** The admin root; ada, who owns the topic home; bob, who writes there; and eve, who has nothing to do with it. */
export async function installHousehold(
  dialect: Reader['dialect'],
  settings?: Parameters<typeof install>[1],
): Promise<Household> {
  const site = await install(dialect, settings);
  const root = await site.user('root', true);
  const [ada, bob, eve] = [await site.user('ada'), await site.user('bob'), await site.user('eve')];
  await makeTopic(ada, 'home');
  await setRole(ada, 'home', 'bob', 'writer');
  return { ...site, root, ada, bob, eve };
}

export function makeTopic(as: Api, name: string): Promise<Reply> {
  return as.call('POST', '/api/topics', { name });
}

export function setRole(as: Api, topic: string, user: string, role: Role): Promise<Reply> {
  return as.call('PUT', `/api/topics/${topic}/members/${user}`, { role });
}

export function removeMember(as: Api, topic: string, user: string): Promise<Reply> {
  return as.call('DELETE', `/api/topics/${topic}/members/${user}`);
}

/** Each as "name: role". */
export async function topicsOf(as: Api): Promise<string[]> {
  const { topics } = (await as.get('/api/topics')).json;
  return topics.map(({ name, role }: { name: string; role: Role }) => `${name}: ${role}`);
}

/** Each as "title: state", newest first. */
export async function inboxOf(as: Api): Promise<string[]> {
  return (await as.list()).map(({ title, state }) => `${title}: ${state}`);
}

export async function setPolicy(as: Api, topic: string, policy: Partial<Policy>): Promise<void> {
  const { status, text } = await as.call('PUT', `/api/topics/${topic}/policy`, policy);
  if (status !== 204) throw new Error(`Setting the policy got ${status}: ${text}`);
}

export async function setRules(as: Api, topic: string, rules: Rule[]): Promise<void> {
  const { status, text } = await as.call('PUT', `/api/topics/${topic}/rules`, { rules });
  if (status !== 204) throw new Error(`Setting the rules got ${status}: ${text}`);
}

export async function trailOf(as: Api, id: string): Promise<Deliveries> {
  return (await as.get(`/api/notifications/${id}/deliveries`)).json;
}

/** The bytes of text that are stored, and those that count against the senders' quotas. */
export async function totalTextBytes({ sql }: Reader): Promise<{ stored: number; counted: number }> {
  const kept = sql.selectFrom('notifications').where('phase', '<>', 'ended');
  const stored = await kept.select(sql.fn.sum(TEXT_BYTES).as('bytes')).executeTakeFirstOrThrow();
  const counted = await sql
    .selectFrom('users')
    .select(sql.fn.sum('text_bytes').as('bytes'))
    .executeTakeFirstOrThrow();
  return { stored: Number(stored.bytes), counted: Number(counted.bytes) };
}

/** From an hour ago, for this long from now. */
export function beQuiet(as: Api, ms: number): Promise<Reply> {
  const clock = (offset: number): string => new Date(Date.now() + offset).toISOString().slice(11, 16);
  return as.call('PUT', '/api/me/quiet-hours', { start: clock(-HOUR), end: clock(ms), timeZone: 'UTC' });
}
