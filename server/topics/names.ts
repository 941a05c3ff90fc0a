import { TOPIC_PATTERN } from '../../src/protocol/limits.ts';
import { translatable } from '../../src/protocol/translatable.ts';
import { Problem } from '../base/problem.ts';

/** The first parts of our own addresses: ntfy's senders publish to `/{topic}`. */
const RESERVED_TOPICS = new Set([
  'api',
  'assets',
  'icons',
  'screenshots',
  'health',
  'message',
  'stream',
  'version',
  'v1',
]);

export function ownInbox(userName: string): string {
  return `@${userName}`;
}

export function isOwnInbox(topic: string): boolean {
  return topic.startsWith('@');
}

/** As both databases lower a column of names. PostgreSQL would lower a parameter by its locale instead. */
export function lowered(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function equalsIgnoringCase(a: string, b: string): boolean {
  return lowered(a) === lowered(b);
}

export function isTopicName(name: string): boolean {
  return !RESERVED_TOPICS.has(name) && (TOPIC_PATTERN.test(name) || /^@\P{Cc}{1,128}$/u.test(name));
}

export function assertTopicName(topic: string): void {
  if (RESERVED_TOPICS.has(topic)) {
    const message = translatable(
      'The topic name "{topic}" is reserved, because {path} is one of the server\'s own routes.',
      { topic, path: `/${topic}` },
    );
    throw new Problem(400, message, { field: 'topic' });
  }
  if (!isTopicName(topic)) {
    const message = translatable(
      "topic must be 1 to 64 letters, digits, - or _, or else @name for a user's own inbox.",
    );
    throw new Problem(400, message, { field: 'topic' });
  }
}
