// For tests of who is alerted, and when. All of it goes through the HTTP API.
import { expect } from 'vitest';
import type { Reader } from '../server/db/database.ts';
import type { Deliveries, Notification } from '../src/protocol/notification.ts';
import type { Change } from '../src/protocol/sync.ts';
import type { Api } from './api.ts';
import { type Household, installHousehold, setRole, trailOf } from './household.ts';
import type { Installation } from './installation.ts';
import type { Received } from './programs/smtp.ts';
import type { Subscriber } from './push/subscriber.ts';

export interface Team extends Household {
  phones: Record<'ada' | 'bob' | 'eve', Subscriber>;
}

/** A household in which ada, bob and eve are all members of the topic home, and each has a device. */
export async function installTeam(dialect: Reader['dialect']): Promise<Team> {
  const site = await installHousehold(dialect);
  const { ada, bob, eve, device } = site;
  await setRole(ada, 'home', 'eve', 'writer');
  return { ...site, phones: { ada: await device(ada), bob: await device(bob), eve: await device(eve) } };
}

/** `expect.poll` with a clock that runs fast, so that a short pause of the server's takes no real time. */
export function soon<Value>({ skipAhead }: Installation, read: () => Value, stepMs = 100) {
  return expect.poll(() => skipAhead(stepMs).then(read));
}

/** Whom each step has alerted so far, such as "ada+eve". */
export async function escalatedTo(as: Api, id: string): Promise<string[]> {
  return (await trailOf(as, id)).escalations.map(({ users }) => users.join('+'));
}

export async function pushesOf(as: Api, id: string, user: string): Promise<Deliveries['deliveries']> {
  return (await trailOf(as, id)).deliveries.filter((push) => push.user === user);
}

/** Publishes a notification with one push, which the service puts off for a minute. */
export async function publishPutOff(
  { service }: Installation,
  as: Api,
  fields: Record<string, unknown>,
): Promise<Notification> {
  service.answerNext({ status: 503, headers: { 'retry-after': '60' } });
  const notification = await as.publish(fields);
  await expect
    .poll(async () => (await trailOf(as, notification.id)).deliveries)
    .toMatchObject([{ status: 'queued', attempts: 1, lastError: expect.stringContaining('503') }]);
  return notification;
}

/** Sends a change as a device does, which has just made it. By default the device had seen no revision. */
export async function syncChange(
  as: Api,
  change: Pick<Change, 'id' | 'state'> & Partial<Change>,
): Promise<void> {
  const now = Date.now();
  const { status, text } = await as.call('POST', '/api/sync', {
    now,
    changes: [{ at: now, basedOn: 0, ...change }],
  });
  if (status !== 200) throw new Error(`Syncing got ${status}: ${text}`);
}

export async function stateOf(as: Api, id: string): Promise<string> {
  return (await as.get(`/api/notifications/${id}`)).json.state;
}

/** The titles in a mail, in order, of notifications that have no text and no link. */
export function namedIn({ text = '' }: Pick<Received, 'text'>): string[] {
  return text.match(/(?<=^> ).*/gm) ?? [];
}
