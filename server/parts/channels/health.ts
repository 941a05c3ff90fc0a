// Keeps track of whether a channel works, and tells its user once when it does not.
import { sql as raw } from 'kysely';
import { channelName } from '../../../src/protocol/channel-names.ts';
import type { Transaction } from '../../db/database.ts';
import { atMost, prepare } from '../../db/prepare.ts';
import { findLanguage } from '../../db/users.ts';
import { distribute } from '../../inbox/distribute.ts';
import { storeNotice } from '../../inbox/notices.ts';
import { createTimer, type Search } from '../../inbox/timer.ts';
import { closeNotice } from '../../inbox/withdraw.ts';
import { wayOf } from './store.ts';
import type { Sent } from './way.ts';

/** A channel is failing after this many failed tries in a row, or after one that is final. */
const FAILING = 5;

export const noticeKeyOf = (id: string): string => `pushtray-channel-${id}`;

/** The user sees a test's result at once, so a test that fails does not count towards a notice. */
export async function noteTry(
  { sql }: Transaction,
  id: string,
  sent: Sent,
  { now, isTest }: { now: number; isTest?: boolean },
): Promise<void> {
  const channel = sql.updateTable('channels').where('id', '=', id);
  if (sent.config) await channel.set({ config: JSON.stringify(sent.config) }).execute();
  if (sent.kind === 'accepted') {
    await channel.set({ failures: 0, last_error: null, disabled: 0 }).execute();
    return;
  }
  const pauseMs = sent.kind === 'retry' ? Math.round(sent.notBeforeMs) : 0;
  const consequences = {
    failures: sent.kind === 'retry' ? raw<number>`failures + 1` : FAILING,
    ...(sent.kind === 'gone' && { disabled: 1 as const }),
    ...(pauseMs > 0 && { paused_at: now, pause_ms: pauseMs }),
  };
  await channel.set({ last_error: sent.error, ...(!isTest && consequences) }).execute();
}

/** The channels whose `warned` flag is out of date. */
const selectChanged = prepare((sql, { limit }: Search) =>
  sql
    .selectFrom('channels')
    .innerJoin('users', 'users.id', 'user_id')
    .selectAll('channels')
    .select('name')
    .where(raw<boolean>`(warned = 1) <> (failures >= ${raw.lit(FAILING)})`)
    .limit(atMost(limit)),
);

export const failingChannels = createTimer({
  what: 'Warning of a failing channel',
  due: selectChanged,
  nameOf: ({ id }) => id,

  async fire(context, tx, { name, ...channel }) {
    const { id, type, user_id: userId, warned } = channel;
    await tx.sql
      .updateTable('channels')
      .set({ warned: warned ? 0 : 1 })
      .where('id', '=', id)
      .execute();
    if (warned) return closeNotice(tx, { userId, name }, noticeKeyOf(id), context.now());
    const { t } = await findLanguage(tx, userId);
    const { way, config } = wayOf(channel);
    const notice = await storeNotice(
      context,
      tx,
      { userId, name },
      {
        title: t('A channel of yours is failing: {name}', {
          name: `${channelName(type)} ${way.label(config)}`.trim(),
        }),
        body: t('It may not ring you when it should. Settings, Channels says why, and lets you send a test.'),
        key: noticeKeyOf(id),
        priority: 3,
      },
    );
    await distribute(context, tx, notice);
  },
});
