// Web Push, the channel that is built in.
import { contactOf } from '../../base/contact.ts';
import type { Context } from '../../db/context.ts';
import type { Channel } from '../channel.ts';
import { PushClient, type Transport } from './client.ts';
import { noteDeviceHealth } from './device-health.ts';
import { Encryptor } from './encryptor.ts';
import { pacePushes } from './pace.ts';
import type { Push } from './push.ts';
import { createSpacing } from './spacing.ts';
import { Pool } from './transport/pool.ts';
import { createAuthorizer } from './vapid-tokens.ts';

export function createPushChannel(
  { settings, now, log }: Context,
  openTransport = (service: string): Transport => new Pool(service),
): Channel<Push> {
  const tools = {
    settings,
    now,
    authorize: createAuthorizer(contactOf(settings)),
    encryptor: new Encryptor(log),
  };
  const spacing = createSpacing();
  return {
    name: 'push',
    pace: async (tx, turn) => (await pacePushes(tx, turn, spacing)).map((push) => [push]),
    connect: (service) => new PushClient(service, openTransport(service), tools),
    learn: noteDeviceHealth,
    describe: ({ target, service }) => `Push to device ${target} at ${new URL(service).host}`,
    close: () => tools.encryptor.close(),
  };
}
