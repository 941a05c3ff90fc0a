// The soak's urgent notifications, which nobody handles: each must escalate once, be mailed, and reach a webhook.
import { makeTopic, setPolicy, setRole, trailOf } from '../../testing/household.ts';
import type { Receiver } from '../../testing/programs/receiver.ts';
import type { MailServer } from '../../testing/programs/smtp.ts';
import type { PushService } from '../../testing/push/service.ts';
import type { Subscriber } from '../../testing/push/subscriber.ts';
import type { TestServer } from '../../testing/server.ts';

export const URGENT = { topic: 'ops', priority: 5 } as const;
const USERS = ['admin', 'deputy'];

const addressOf = (user: string): string => `${user}@example.com`;

/** Makes a topic that escalates to a deputy who has muted it, and gives the deputy's phone. */
export async function addDeputy(
  server: TestServer,
  service: PushService,
  hook: Receiver,
): Promise<Subscriber> {
  const [admin, deputy] = [server.api(), server.api(await server.addUser('deputy'))];
  await makeTopic(admin, URGENT.topic);
  await setRole(admin, URGENT.topic, 'deputy', 'reader');
  await setPolicy(admin, URGENT.topic, { minPriority: 5, steps: [{ after: 2, users: ['deputy'] }] });
  await deputy.call('PATCH', `/api/topics/${URGENT.topic}`, { muted: true });
  for (const user of USERS) await server.cli(['user', 'mail', user, addressOf(user)]);
  await deputy.call('POST', '/api/me/channels', { type: 'webhook', url: hook.url, after: 1 });
  const phone = service.subscribe();
  await deputy.call('POST', '/api/devices', { subscription: phone.subscription });
  return phone;
}

/** A digest names only some, but its subject counts all. */
function countMailed({ accepted }: MailServer, user: string): number {
  return accepted
    .filter(({ recipients }) => recipients.includes(addressOf(user)))
    .map(({ subject = '' }) => /^([\d,]+) notifications: /.exec(subject)?.[1] ?? '1')
    .reduce((sum, count) => sum + Number(count.replaceAll(',', '')), 0);
}

/** A digest counts all that it stands for, and a retry has the same id. */
function countHooked({ requests }: Receiver): number {
  const counts = new Map(
    requests.map(({ headers, text }) => [headers['webhook-id'], JSON.parse(text).data.count ?? 1]),
  );
  return [...counts.values()].reduce((sum, count) => sum + count, 0);
}

/** By the server's own account, and by what the deputy's phone, the mail server and the webhook got. */
export async function findUrgentFaults(
  server: TestServer,
  ids: string[],
  { deputyPhone, mail, hook }: { deputyPhone: Subscriber; mail: MailServer; hook: Receiver },
): Promise<Record<string, number>> {
  const rung = new Set(
    deputyPhone.payloads.flatMap(({ notification: { data } }) =>
      data.kind === 'again' && data.escalated ? data.notification.id : [],
    ),
  );
  let [unescalated, repeated, unmailed, unhooked] = [0, 0, 0, 0];
  for (const id of ids) {
    const { escalations, mails, channels } = await trailOf(server.api(), id);
    if (escalations.length === 0 || !rung.has(id)) unescalated++;
    if (escalations.length > 1) repeated++;
    if (mails.filter(({ status }) => status === 'accepted').length < USERS.length) unmailed++;
    if (channels[0]?.status !== 'accepted') unhooked++;
  }
  return {
    'Never escalated': unescalated,
    'Escalated twice': repeated,
    'Never mailed': Math.max(unmailed, ...USERS.map((user) => ids.length - countMailed(mail, user))),
    'Never at the webhook': Math.max(unhooked, ids.length - countHooked(hook)),
  };
}
