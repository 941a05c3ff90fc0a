import type { VNode } from 'preact';
import { type Item, isUnsettled } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import { formatList, formatNumber, rich, t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Icon } from '../kit/icon.tsx';
import { formatLater } from '../kit/time.ts';
import { isInbox } from '../topics/roles.ts';
import { Marked } from './marked.tsx';
import { usePicture } from './picture.ts';
import { priorityNames, topicName } from './wording.ts';
import './labels.css';

/** Hues that are easy to tell apart, and none of them the red of what is urgent. */
const HUES = [60, 95, 135, 170, 205, 240, 275, 310, 345];

/** The style that gives a topic its colour, the same on every device. */
export function topicColor(topic: string): Record<string, number> {
  const hash = [...topic].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 65_521, 7);
  return { '--hue': HUES[hash % HUES.length] ?? 0 };
}

export function Avatar({ item }: { item: Item }): VNode {
  const icon = usePicture(item.icon);
  const personal = isInbox(item.topic);
  const initial = personal ? (
    <Icon name="user" />
  ) : (
    <span data-initial={item.topic.match(/[a-z\d]/i)?.[0] ?? '#'} />
  );
  return (
    <span class="avatar" style={topicColor(item.topic)} aria-hidden="true">
      {icon ? <img alt="" {...icon} /> : initial}
    </span>
  );
}

export function TopicLabel({ topic, terms = [] }: { topic: string; terms?: string[] }): VNode {
  const { user } = useApp().status.peek();
  return (
    <span class="topic-label" style={topicColor(topic)}>
      <Marked text={topicName(topic, user)} terms={terms} />
    </span>
  );
}

export function CopiesLabel({ row: { copies } }: { row: Row }): VNode | undefined {
  return copies && <span class="chip copies-label">×{formatNumber(copies.count)}</span>;
}

export function ReturnedLabel({ row: { returnedAt } }: { row: Row }): VNode | null {
  return returnedAt ? (
    <span class="chip returned">
      <Icon name="clock" />
      {t('Back from snooze')}
    </span>
  ) : null;
}

/** Normal priority has no label. */
export function PriorityLabel({ priority }: Pick<Item, 'priority'>): VNode | null {
  return priority === 3 ? null : (
    <span class="chip" data-priority={priority}>
      {priority > 3 && <Icon name={priority === 5 ? 'alert' : 'flag'} />}
      {priorityNames()[priority]}
    </span>
  );
}

/**
 * Shows that the incident is resolved, or else who has handled it. The user's own name goes
 * as soon as the user reopens it.
 */
export function Outcome({ item }: { item: Item }): VNode | null {
  const { user: me } = useApp().status.peek();
  const handlers = (item.handledBy ?? []).filter(({ user }) => user !== me || item.state === 'handled');
  const [first] = handlers;
  if (!item.resolved && !first) return null;
  const names = formatList(handlers.map(({ user }) => (user === me ? t('you') : user)));
  return (
    <span class="chip outcome">
      <Icon name="check" />
      {first && !item.resolved ? (
        <span>
          {rich('Handled by <bdi>{names}</bdi>', { names })} · {formatLater(first.at, item.createdAt)}
        </span>
      ) : (
        t('Resolved')
      )}
    </span>
  );
}

export function TakenLabel({ item }: { item: Item }): VNode | null {
  const { user: me } = useApp().status.peek();
  if (!item.takenBy || !isUnsettled(item)) return null;
  const { user, note } = item.takenBy;
  return (
    <span class="chip taken">
      <Icon name="hand" />
      <span>
        {user === me ? t('You are on it') : rich('<bdi>{user}</bdi> is on it', { user })}
        {note && (
          <>
            {' '}
            · <bdi>{note}</bdi>
          </>
        )}
      </span>
    </span>
  );
}

/** For a report that has come after a member handled an earlier one. */
export function LastHandledLabel({ item }: { item: Item }): VNode | null {
  const { user: me } = useApp().status.peek();
  const { lastHandledBy, closedAt, stopped } = item.outage ?? {};
  if (!item.team || !lastHandledBy || closedAt || !isUnsettled(item)) return null;
  const { user, at } = lastHandledBy;
  return (
    <span class="chip">
      <span>
        {rich('Last handled by <bdi>{user}</bdi>', { user: user === me ? t('you') : user })} ·{' '}
        {formatLater(at, item.createdAt)}
        {stopped && ` · ${t('Will not escalate')}`}
      </span>
    </span>
  );
}

/** The item's tags, except those shown as emoji before the title. */
export function Tags({ item, most = item.tags.length }: { item: Item; most?: number }): VNode {
  const tags = item.tags.filter((tag) => !Object.hasOwn(item.emoji ?? {}, tag));
  return (
    <>
      {tags.slice(0, most).map((tag) => (
        <bdi key={tag} class="chip tag">
          {tag}
        </bdi>
      ))}
      {tags.length > most && <span>+{formatNumber(tags.length - most)}</span>}
    </>
  );
}
