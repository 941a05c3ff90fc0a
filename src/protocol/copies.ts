import type { Content, Notification } from './notification.ts';

export type SentContent = Content & Pick<Notification, 'topic' | 'sender' | 'tokenName'>;

/**
 * Equal for notifications that are copies of each other: alike in everything that their sender said. The server
 * slows a flood of copies, and the page folds them into one row.
 */
export function dedupKeyOf(content: SentContent): string {
  const { topic, sender, tokenName, key, priority, title, body, markdown, tags, url, icon, image, repeat } =
    content;
  // Field by field, since the order of an object's keys depends on the way that it came.
  const actions = content.actions.map((action) =>
    Object.entries(action)
      .filter(([, value]) => value !== undefined)
      .sort(),
  );
  return JSON.stringify([
    ...[topic, sender, tokenName, key, priority, Boolean(content.resolved), repeat],
    ...[title, body, markdown, tags, url, icon, image, content.file?.url, content.file?.name, actions],
  ]);
}
