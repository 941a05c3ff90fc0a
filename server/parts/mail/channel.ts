// Mail as a channel of the outbox.
import { sql as raw } from 'kysely';
import type { Context } from '../../db/context.ts';
import { hasWorkingDevice } from '../../outbox/audience.ts';
import type { Channel, Fallback } from '../../outbox/channel.ts';
import { addressOf } from './addresses.ts';
import { createMailClient } from './client.ts';
import { parseMailAddress } from './mail-address.ts';
import { createMailPace, LEAST_PRIORITY, type Mailed } from './pace.ts';
import type { Smtp } from './smtp.ts';

/** A target is a user id, not an address, so that waiting mail goes to the new address after a change. */
function targetsOf({ settings }: Context): Fallback['targets'] {
  const byDevice = (withOne: number, withNone: number) =>
    raw`cast(case when ${hasWorkingDevice('mail_addresses.user_id')} then ${raw.lit(withOne)} else ${raw.lit(withNone)} end as bigint)`;
  return raw`(
    select user_id, 'mail' as channel, cast(user_id as text) as target, 'mail' as service, 0 as failing,
      ${byDevice(settings.mailAfter, 0)} as wait_ms, ${byDevice(LEAST_PRIORITY.withDevice, LEAST_PRIORITY.withNone)} as min_priority
    from mail_addresses)`;
}

export function createMailChannel(context: Context, smtp: Smtp, origin: () => string): Channel<Mailed> {
  const nextMail = createMailPace(context);
  return {
    name: 'mail',
    fallback: {
      targets: targetsOf(context),
      async refuseCarbonCopy({ userId }, asked) {
        const address = await addressOf(context.db, userId);
        if (!address) return 'its sender has confirmed no address.';
        const isOwn = asked === 'yes' || parseMailAddress(asked)?.toLowerCase() === address.toLowerCase();
        return isOwn ? undefined : "mail goes only to its sender's own address.";
      },
    },
    async pace(tx, turn) {
      const mails: Mailed[][] = [];
      for (const userId of new Set(turn.admitted.map(({ user_id }) => user_id)))
        mails.push(await nextMail(tx, userId, turn));
      return mails.filter((mail) => mail.length > 0);
    },
    connect: () => createMailClient(context, smtp, origin),
    describe: ({ user_id }) => `Mail to user ${user_id}`,
  };
}
