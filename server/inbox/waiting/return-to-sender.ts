import type { Translate } from '../../../src/protocol/language.ts';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { shorten } from '../../base/clean-text.ts';
import { abridge, isTooLong } from '../../base/long-text.ts';
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { contentOf, readRow } from '../../db/notifications.ts';
import { findLanguage } from '../../db/users.ts';
import { distribute } from '../distribute.ts';
import { endNotifications } from '../end.ts';
import { type Notice, storeNotice } from '../notices.ts';

/**
 * Takes a notification off the schedule, and puts a notice with the reason in its sender's own inbox. The
 * notice has the text and the upload, but no links or buttons, since a stolen token may have sent them.
 */
export async function returnToSender(
  context: Context,
  tx: Transaction,
  id: string,
  { because, state }: { because: (t: Translate) => string; state: 'open' | 'handled' },
): Promise<void> {
  const { sender_id: userId, sender: name, topic, token_name, content: stored } = await readRow(tx, id);
  if (userId !== null) {
    const { title, body, file } = contentOf(stored);
    const { t } = await findLanguage(tx, userId);
    const reason = because(t);
    const notice =
      token_name === null
        ? t('This was scheduled for "{topic}", but {reason}.', { topic, reason })
        : t('This was scheduled for "{topic}" with the token "{token}", but {reason}.', {
            topic,
            token: token_name,
            reason,
          });
    const text = `${notice}\n\n${body}`.trimEnd();
    const content: Notice = {
      title: shorten(
        title ? t('Not delivered: {title}', { title }) : t('Not delivered'),
        LIMITS.titleCharacters,
      ),
      body: isTooLong(text) ? abridge(text) : text,
      priority: 3,
      file: file?.expiresAt ? file : undefined,
    };
    const row = await storeNotice(context, tx, { userId, name }, content);
    await tx.sql
      .updateTable('files')
      .set({ notification_id: row.id })
      .where('notification_id', '=', id)
      .execute();
    await distribute(context, tx, row, state);
  }
  await endNotifications(tx, [id], 'sender');
}
