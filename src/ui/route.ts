import type { Priority } from '../protocol/notification.ts';
import { itemPath } from '../protocol/push.ts';

/** The views that have a tab. What is deleted is reached from All. */
export const TABS = ['open', 'snoozed', 'all'] as const;
const VIEWS = [...TABS, 'deleted'] as const;
export type View = (typeof VIEWS)[number];

const SECTIONS = [
  'device',
  'language',
  'topics',
  'quiet-hours',
  'mail',
  'channels',
  'devices',
  'tokens',
  'account',
  'users',
] as const;
export type Section = (typeof SECTIONS)[number];

/** Which notifications the list shows. */
export interface Filter {
  view: View;
  topic?: string;
  minPriority?: Priority;
  search?: string;
  title?: string;
  /** The first and the last day, as in 2030-01-31. */
  from?: string;
  to?: string;
}

export interface RulesRoute {
  topic: string;
  /** Starts a new rule. */
  match?: string;
  /** The address that the editor was opened from. */
  back?: string;
}

export type Route =
  | { screen: 'inbox'; filter: Filter; id?: string; selecting?: true }
  | { screen: 'settings'; section?: Section }
  | { screen: 'compose'; title?: string; body?: string; url?: string }
  | ({ screen: 'rules' } & RulesRoute)
  | { screen: 'on-call'; topic: string }
  | { screen: 'guide' }
  | { screen: 'first-alerts' }
  | { screen: 'expected' }
  | { screen: 'check'; id: string }
  | { screen: 'sign-on'; query: URLSearchParams }
  | { screen: 'pair'; code: string }
  | { screen: 'join'; secret: string };

const PRIORITIES: Priority[] = [1, 2, 3, 4, 5];

export function parsePriority(text: string | null): Priority | undefined {
  return PRIORITIES.find((priority) => String(priority) === text);
}

function parseDate(text = ''): string | undefined {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text)) ? text : undefined;
}

/** Reads an address such as `#/all?topic=backups`. One that names nothing leads to the open notifications. */
export function parseRoute(hash: string): Route {
  const [, first = '', second = '', search] = /^#?\/?([^/?]*)\/?([^?]*)(.*)$/s.exec(hash) ?? [];
  const query = new URLSearchParams(search);
  const get = (name: string): string | undefined => query.get(name) || undefined;

  if (first === 'settings') return { screen: 'settings', section: SECTIONS.find((name) => name === second) };
  if (first === 'compose')
    return { screen: 'compose', title: get('title'), body: get('text'), url: get('url') };
  if (first === 'guide' || first === 'first-alerts') return { screen: first };
  if (first === 'waiting') return { screen: 'expected' };
  if (first === 'checks') return { screen: 'check', id: second };
  if (first === 'rules') {
    const back = get('back')?.startsWith('#/') ? get('back') : undefined;
    return { screen: first, topic: get('topic') ?? '', match: get('match'), back };
  }
  if (first === 'on-call') return { screen: first, topic: get('topic') ?? '' };
  if (first === 'sign-on') return { screen: first, query };
  if (first === 'join') return { screen: 'join', secret: second };
  if (first === 'pair') return { screen: 'pair', code: second };

  const id = first === 'n' && second ? second : undefined;
  const view = VIEWS.find((name) => name === (id ? get('view') : first)) ?? 'open';
  const minPriority = parsePriority(query.get('priority'));
  const dates = { from: parseDate(get('from')), to: parseDate(get('to')) };
  const filter = { view, topic: get('topic'), minPriority, search: get('q'), title: get('title'), ...dates };
  return { screen: 'inbox', id, filter, selecting: query.has('select') || undefined };
}

function withQuery(path: string, values: Record<string, string | number | undefined>): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) if (value) query.set(name, String(value));
  return String(query) ? `${path}?${query}` : path;
}

/** The address of a list or, with an id, of a notification opened from that list. */
export function inboxPath(
  { view, topic, minPriority, search, title, from, to }: Filter,
  id?: string,
): string {
  const named = view === 'open' ? undefined : view;
  const narrowing = { topic, priority: minPriority, q: search, title, from, to };
  return id
    ? withQuery(itemPath(id), { view: named, ...narrowing })
    : withQuery(`#/${named ?? ''}`, narrowing);
}

/** Selecting has an address of its own, so that Back ends it. */
export function selectingPath(filter: Filter, id?: string): string {
  const path = inboxPath(filter, id);
  return `${path}${path.includes('?') ? '&' : '?'}select`;
}

export function settingsPath(section?: Section): string {
  return section ? `#/settings/${section}` : '#/settings';
}

export function rulesPath({ topic, match, back }: RulesRoute): string {
  return withQuery('#/rules', { topic, match, back });
}

export function onCallPath(topic: string): string {
  return withQuery('#/on-call', { topic });
}

export function checkPath(id: string): string {
  return `#/checks/${id}`;
}

export function pairPath(code: string): string {
  return `#/pair/${code}`;
}

export function joinPath(secret: string): string {
  return `#/join/${secret}`;
}

export const HOME_PATH = '#/';
export const COMPOSE_PATH = '#/compose';
export const GUIDE_PATH = '#/guide';
export const FIRST_ALERTS_PATH = '#/first-alerts';
export const EXPECTED_PATH = '#/waiting';
