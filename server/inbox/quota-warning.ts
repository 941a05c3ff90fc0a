// Warns a sender, once, that unhandled notifications have nearly filled the quota for text.
import type { Translate } from '../../src/protocol/language.ts';
import { MIB } from '../../src/protocol/limits.ts';
import type { Caller } from '../base/caller.ts';
import { SECOND } from '../base/time.ts';
import { waitAtMost } from '../base/wait-at-most.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Reader } from '../db/database.ts';
import { findLanguage } from '../db/users.ts';
import { ownInbox } from '../topics/names.ts';
import { distribute } from './distribute.ts';
import { endNotifications } from './end.ts';
import { findByKey } from './keys.ts';
import { type Notice, storeNotice } from './notices.ts';
import {
  findPendingRecipients,
  measureTopics,
  type PendingRecipient,
  type TopicUsage,
} from './quota-usage.ts';
import { selectTextBytes, WARNING_KEY } from './room.ts';

/** Shares of the quota. The gap keeps a sender who hovers at the mark from being warned again and again. */
const WARN_AT = 0.9;
const WITHDRAW_BELOW = 0.8;
/** A review may have to walk all notifications, so one is made only each time that this share has been sent. */
const REVIEW_EVERY = 0.01;
/** A publish waits at most this long for a review, so that a sender in a loop is warned before it is refused. */
const WAIT_MS = SECOND;
const NAMED_TOPICS = 3;

type Sender = Pick<Caller, 'userId' | 'name'>;

/** The warning is itself the record of having warned, and so holds across restarts and servers. */
async function findWarning(reader: Reader, { userId, name }: Sender): Promise<string | undefined> {
  return (await findByKey(reader, { topic: ownInbox(name), key: WARNING_KEY, sender_id: userId }))[0]?.id;
}

function describe(t: Translate, { name, reason }: PendingRecipient): string {
  if (reason === 'left') return t('{name} (no longer a member)', { name });
  return reason === 'muted' ? t('{name} (has muted it)', { name }) : name;
}

async function writeWarning(context: Context, userId: number, topics: TopicUsage[]): Promise<Notice> {
  const { textQuotaMib } = context.settings;
  const { t, locale } = await findLanguage(context.db, userId);
  const [percent, list] = [new Intl.NumberFormat(locale, { style: 'percent' }), new Intl.ListFormat(locale)];
  const lines: string[] = [];
  for (const usage of topics.slice(0, NAMED_TOPICS)) {
    const names = (await findPendingRecipients(context, usage)).map((recipient) => describe(t, recipient));
    const [topic, share] = [usage.topic, percent.format(usage.bytes / (textQuotaMib * MIB))];
    lines.push(
      names.length > 0
        ? t('"{topic}" takes {share}. Yet to handle the oldest: {names}.', {
            topic,
            share,
            names: list.format(names),
          })
        : t('"{topic}" takes {share}. The oldest are still waiting to be delivered.', { topic, share }),
    );
  }
  const paragraphs = [
    t(
      'What you have sent, and is not yet handled, nearly fills your {count, number} MiB for text. When that is full, only short notifications of priority 4 and 5 are accepted.',
      { count: textQuotaMib },
    ),
    lines.map((line) => `• ${line}`).join('\n'),
    t(
      'To free the room, ask those people to select all these notifications and mark them handled, or withdraw them with {request}. An admin can also raise {flag}. Removing a member or deleting the topic frees nothing.',
      { request: 'DELETE /api/notifications/:id', flag: '--text-quota-mib' },
    ),
  ];
  return {
    title: t('Your room for notifications is nearly full'),
    body: paragraphs.join('\n\n'),
    key: WARNING_KEY,
    priority: 4,
  };
}

/** Notifications that everyone has handled are dropped on demand, so only the rest count towards a warning. */
async function review(context: Context, { userId, name }: Sender): Promise<void> {
  const { db, settings } = context;
  const sender = { userId, name };
  const [{ rows }, warning] = await Promise.all([selectTextBytes(db, { userId }), findWarning(db, sender)]);
  const mark = settings.textQuotaMib * MIB * (warning ? WITHDRAW_BELOW : WARN_AT);
  const topics = (rows[0]?.stored ?? 0) < mark ? [] : await measureTopics(context, userId);
  const isNearlyFull = topics.reduce((sum, { bytes }) => sum + bytes, 0) >= mark;

  if (warning && !isNearlyFull) await db.write((tx) => endNotifications(tx, [warning], 'sender'));
  if (warning || !isNearlyFull) return;
  const notice = await writeWarning(context, userId, topics);
  await db.write(async (tx) => {
    // Another server may have been quicker.
    if (await findWarning(tx, sender)) return;
    await distribute(context, tx, await storeNotice(context, tx, sender, notice));
  });
}

/** By user: the bytes sent through this server since the last review began. */
const watchesOf = perContext(() => new Map<number, { unreviewed: number; isReviewing: boolean }>());

/** Call it after a publish, with the bytes that were stored. It never fails. */
export async function watchQuota(context: Context, sender: Sender, bytes: number): Promise<void> {
  const quota = context.settings.textQuotaMib * MIB;
  const watches = watchesOf(context);
  const watch = watches.get(sender.userId) ?? { unreviewed: Infinity, isReviewing: false };
  watches.set(sender.userId, watch);
  watch.unreviewed += bytes;
  if (quota === 0 || watch.isReviewing || watch.unreviewed < quota * REVIEW_EVERY) return;

  async function reviewWhileDue(): Promise<void> {
    watch.isReviewing = true;
    try {
      // A burst may end while a review that has not seen all of it is under way.
      while (watch.unreviewed >= quota * REVIEW_EVERY) {
        watch.unreviewed = 0;
        await review(context, sender);
      }
    } catch (error) {
      watch.unreviewed = Infinity;
      context.log.warn({ err: error }, "A sender's quota could not be reviewed");
    }
    watch.isReviewing = false;
  }
  await waitAtMost(WAIT_MS, reviewWhileDue());
}
