import { RequestError } from '../protocol/http.ts';
import { LIMITS } from '../protocol/limits.ts';
import type { Count, Notification } from '../protocol/notification.ts';
import type { Change, SyncResponse } from '../protocol/sync.ts';
import { request } from './api.ts';
import { matcherOf, spanOf } from './find.ts';
import type { Page, Query, Store } from './history.ts';
import {
  appliesTo,
  blankItem,
  type Item,
  idAt,
  isUndo,
  isUndone,
  isUnsettled,
  positionOf,
  undoOf,
  type View,
} from './item.ts';
import { PAGE_LENGTH } from './read.ts';
import { type Row, rowOfOne } from './row.ts';

function toItem(notification: Notification): Item {
  return { ...blankItem(), ...notification };
}

function ask<Answer>(path: string, wanted: Query): Promise<Answer> {
  const { view = 'all', topic = '', search = '', before = '', limit = PAGE_LENGTH, signal } = wanted;
  const state = view === 'all' ? '' : view;
  const query = new URLSearchParams({ state, topic, q: search, before: idAt(before), limit: String(limit) });
  if (wanted.minPriority) query.set('minPriority', String(wanted.minPriority));
  for (const [name, time] of Object.entries(spanOf(wanted)))
    if (Number.isFinite(time)) query.set(name, new Date(time).toISOString());
  return request<Answer>('GET', `${path}?${query}`, undefined, { signal });
}

async function list(query: Query): Promise<Item[]> {
  return (await ask<{ notifications: Notification[] }>('api/notifications', query)).notifications.map(toItem);
}

/** The server counts as far as the length of one list. */
async function countGroups(query: Query): Promise<Count[]> {
  return (await ask<{ counts: Count[] }>('api/counts', { ...query, limit: LIMITS.listLength })).counts;
}

function sum(groups: Count[]): number {
  return groups.reduce((total, { count }) => total + count, 0);
}

async function get(id: string, related = ''): Promise<Item | undefined> {
  try {
    return toItem(await request('GET', `api/notifications/${encodeURIComponent(id)}${related}`));
  } catch (error) {
    if (error instanceof RequestError && error.status === 404) return undefined;
    throw error;
  }
}

export function askForReplacement({ id }: Pick<Item, 'id'>): Promise<Item | undefined> {
  return get(id, '/replacement');
}

async function follow({ item }: Row, query: Query = {}): Promise<Row | undefined> {
  const present = await get(item.id);
  if (present) return present.state === item.state ? rowOfOne(present) : undefined;
  const later = await askForReplacement(item);
  return later && isUnsettled(later) && matcherOf(query)(later) ? rowOfOne(later) : undefined;
}

async function read(query: Query = {}): Promise<Page> {
  const { title, limit = PAGE_LENGTH } = query;
  const items = await list(query);
  const last = items[limit - 1];
  return {
    items: items.filter((item) => !title || item.title === title),
    next: last && positionOf(last),
  };
}

/** The history as the server has it, for a device whose own storage is full or broken. Each item is a row. */
export const remoteStore: Store = {
  get: (id) => get(id),
  read,
  rows: (query) => read(query).then(({ items, next }) => ({ items: items.map(rowOfOne), next })),
  rowOf: (id) => get(id).then((item) => item && rowOfOne(item)),
  copies: async () => ({ items: [] }),
  idsOf: async ({ item }) => [item.id],
  follow: (rows, query) => Promise.all(rows.map((row) => follow(row, query))),
  replacementOf: askForReplacement,

  async count(query) {
    if (query.title) {
      // The server has no filter for a title, so this is counted only if one page holds all.
      const { items, next } = await read({ ...query, limit: PAGE_LENGTH });
      return next ? undefined : items.length;
    }
    const total = sum(await countGroups(query));
    return total === LIMITS.listLength ? undefined : total;
  },

  async counts() {
    const views: View[] = ['open', 'snoozed', 'all'];
    const [open = [], snoozed = [], all = []] = await Promise.all(views.map((view) => countGroups({ view })));
    const openByTopic = new Map<string, number>();
    for (const { topic, count } of open) openByTopic.set(topic, (openByTopic.get(topic) ?? 0) + count);
    const handled = sum(all.filter(({ state }) => state === 'handled'));
    const urgent = sum(open.filter(({ priority }) => priority === 5));
    return { open: sum(open), urgent, snoozed: sum(snoozed), handled, all: sum(all), openByTopic };
  },

  async setStates(changes) {
    const items = await Promise.all(changes.map(({ id }) => get(id)));
    const made = changes.flatMap((change, index) => {
      const item = items[index];
      return item && appliesTo(change, item) ? { change, item } : [];
    });
    for (let first = 0; first < made.length; first += LIMITS.syncBatch) {
      const now = Date.now();
      const batch = made.slice(first, first + LIMITS.syncBatch).map(({ change }): Change => {
        const { id, state, until } = change;
        return { id, state, until, at: now, basedOn: 0, ...(isUndo(change) && { undo: true }) };
      });
      await request<SyncResponse>('POST', 'api/sync', { now, changes: batch });
    }
    return made.map(({ change, item }) => undoOf(item, change.state));
  },

  async setTakes(ids, taking) {
    const now = Date.now();
    await request('POST', 'api/sync', { now, takes: ids.map((id) => ({ id, at: now, ...taking })) });
  },

  async countUndone(changes) {
    const items = await Promise.all(changes.map(({ id }) => get(id)));
    return changes.filter((change, index) => isUndone(change, items[index])).length;
  },
};
