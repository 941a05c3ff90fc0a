import type { Caller } from '../server/base/caller.ts';
import { randomId } from '../server/base/ids.ts';
import type { Context } from '../server/db/context.ts';
import { checkSubscription } from '../server/outbox/push/subscription.ts';
import { currentVapidKey } from '../server/outbox/push/vapid-keys.ts';
import type { SubscriptionJson } from './push/subscriber.ts';

const ROWS_AT_ONCE = 500;

export interface Follower extends Caller {
  deviceId: string;
}

/**
 * Makes a topic that is followed by a new user for each subscription, and returns them. It writes straight
 * to the database, in sets, so that ten thousand take a second.
 */
export function addAudience(
  { db, settings, now }: Context,
  topic: string,
  subscriptions: SubscriptionJson[],
): Promise<Follower[]> {
  return db.write(async (tx) => {
    const { sql } = tx;
    const vapid_key = await currentVapidKey(tx);
    const followers: Follower[] = [];
    await sql.insertInto('topics').values({ name: topic }).execute();
    for (let first = 0; first < subscriptions.length; first += ROWS_AT_ONCE) {
      const part = subscriptions.slice(first, first + ROWS_AT_ONCE);
      const names = part.map((_, index) => ({ name: `${topic}-${first + index}`, admin: 0 as const }));
      const users = await sql.insertInto('users').values(names).returning(['id', 'name']).execute();
      const devices = users.map(({ id, name }, index) => ({
        ...checkSubscription(part[index] as SubscriptionJson, settings),
        id: randomId(),
        user_id: id,
        name,
        vapid_key,
        app_url: 'https://push.example.com/',
        subscribed: 1 as const,
        created_at: now(),
      }));
      const members = users.map(({ id }) => ({
        topic,
        user_id: id,
        role: 'writer' as const,
        follows: 1 as const,
      }));
      await sql.insertInto('devices').values(devices).execute();
      await sql.insertInto('members').values(members).execute();
      followers.push(
        ...devices.map(({ id, user_id, name }) => ({ userId: user_id, name, admin: false, deviceId: id })),
      );
    }
    return followers;
  });
}
