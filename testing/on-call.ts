// For tests of takes, silences, rotas and an incident's history. All of it goes through the HTTP API.
import { iso } from '../server/base/time.ts';
import type { IncidentEvent, Notification } from '../src/protocol/notification.ts';
import type { Team } from './alerting.ts';
import type { Api, Reply } from './api.ts';
import { trailOf } from './household.ts';
import { pushedTitles } from './installation.ts';
import { until } from './until.ts';

export function take(as: Api, id: string, body?: object): Promise<Reply> {
  return as.call('PUT', `/api/notifications/${id}/taken`, body);
}

export function giveBack(as: Api, id: string): Promise<Reply> {
  return as.call('DELETE', `/api/notifications/${id}/taken`);
}

export async function read(as: Api, id: string): Promise<Notification> {
  return (await as.get(`/api/notifications/${id}`)).json;
}

export async function historyOf(as: Api, id: string): Promise<IncidentEvent[]> {
  return (await as.get(`/api/notifications/${id}/history`)).json.events;
}

/** The history without who was alerted, each event as "kind user" or "kind title". */
export async function storyOf(as: Api, id: string): Promise<string[]> {
  const events = (await historyOf(as, id)).filter(({ kind }) => kind !== 'alerted');
  return events.map(({ kind, user, title }) => [kind, title ?? user].join(' ').trim());
}

/** Each as "user: reason". */
export async function withheldOf(as: Api, id: string): Promise<string[]> {
  return (await trailOf(as, id)).withheld.map(({ user, reason }) => `${user}: ${reason}`);
}

/** Sets something that lasts until a time, this long from the server's now. */
export function setUntil(
  { context }: Pick<Team, 'context'>,
  as: Api,
  path: string,
  ms: number,
): Promise<Reply> {
  return as.call('PUT', path, { until: iso(context.now() + ms) });
}

/** Once the outbox has sent all that it can: what has been pushed since the last call, each as "user: title". */
export function watchPushes({ phones, context }: Team): () => Promise<string[]> {
  const seen = { ada: 0, bob: 0, eve: 0 };
  const unsent = context.db.sql
    .selectFrom('deliveries')
    .select('id')
    .where('status', 'in', ['ready', 'sending']);
  return async () => {
    await until(async () => (await unsent.execute()).length === 0);
    return (['ada', 'bob', 'eve'] as const).flatMap((user) => {
      const titles = pushedTitles(phones[user]).slice(seen[user]);
      seen[user] += titles.length;
      return titles.map((title) => `${user}: ${title}`);
    });
  };
}
