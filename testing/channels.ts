// A household whose channels lead to stand-ins.
import { expect, onTestFinished } from 'vitest';
import type { Reader } from '../server/db/database.ts';
import type { NewChannel } from '../src/protocol/channels.ts';
import type { Api } from './api.ts';
import { type Household, installHousehold, trailOf } from './household.ts';
import { confinePushes } from './outbox.ts';
import { type Receiver, startReceiver } from './programs/receiver.ts';
import { until } from './until.ts';

export const CHANNELS = '/api/me/channels';
export const PUSHOVER = { type: 'pushover', token: 'a'.repeat(30), user: 'u'.repeat(30) };
export const TELEGRAM = { type: 'telegram', token: '123:Secret-token', chatId: '42' };

export interface WithChannels extends Household {
  /** On loopback, which the operator has listed. */
  hook: Receiver;
  /** Pushover and Telegram, behind the proxy. */
  vendor: Receiver;
  /** By default a webhook of ada's that does not wait. */
  add(fields?: object, as?: Api): Promise<NewChannel>;
  /** Lets time pass, and waits until the outbox has nothing due. */
  pass(ms?: number): Promise<void>;
  /** Each as "user type: status". */
  statusesOf(id: string): Promise<string[]>;
}

export async function openReceiver(options?: { secure: boolean }): Promise<Receiver> {
  const receiver = await startReceiver(options);
  onTestFinished(receiver.close);
  return receiver;
}

export async function installWithChannels(dialect: Reader['dialect']): Promise<WithChannels> {
  const [hook, vendor] = [await openReceiver(), await openReceiver({ secure: true })];
  const site = await installHousehold(dialect, { channelHosts: '127.0.0.1' });
  await confinePushes(['api.pushover.net', 'api.telegram.org'].map((host) => ({ host, port: vendor.port })));
  const { db, now } = site.context;
  const findDue = () =>
    db.sql
      .selectFrom('deliveries')
      .select('id')
      .where((eb) => eb('status', 'in', ['ready', 'sending']).or('due_at', '<=', now()))
      .executeTakeFirst();
  return {
    ...site,
    hook,
    vendor,
    async add(fields = { type: 'webhook', url: `${hook.url}/in?key=secret` }, as = site.ada) {
      const { status, json } = await as.call('POST', CHANNELS, { after: 0, minPriority: 4, ...fields });
      expect([status, json.detail]).toEqual([201, undefined]);
      return json;
    },
    async pass(ms = 0) {
      await site.skipAhead(ms);
      await until(async () => !(await findDue()));
    },
    statusesOf: async (id) =>
      (await trailOf(site.ada, id)).channels.map(({ user, type, status }) => `${user} ${type}: ${status}`),
  };
}
