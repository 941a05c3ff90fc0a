import type { VNode } from 'preact';
import type { Item } from '../../../history/item.ts';
import { Icon } from '../../kit/icon.tsx';
import { formatMoment, formatTime } from '../../kit/time.ts';
import { Avatar, imageOf, Outcome, Picture, PriorityLabel, Tags, TopicLabel } from '../labels.tsx';
import { headlineOf, previewOf } from '../wording.ts';
import { trackSwipe } from './swipe.ts';
import './row.css';

const TAGS_SHOWN = 2;

export interface RowActions {
  /** Handles an open notification, and reopens any other. */
  toggle(item: Item): void;
  snooze(item: Item): void;
  select(item: Item): void;
}

interface RowProps {
  item: Item;
  path: string;
  /** The heading, if this is the first row of its day. */
  day?: string;
  isNew: boolean;
  current: boolean;
  /** Absent unless she is selecting. */
  selected?: boolean;
  actions: RowActions;
}

function Summary({ item, isNew }: Pick<RowProps, 'item' | 'isNew'>): VNode {
  const preview = item.title.trim() && previewOf(item);
  const image = imageOf(item);
  return (
    <>
      <span class="row-text">
        <span class="row-title" id={`title-${item.id}`} dir="auto">
          {headlineOf(item)}
        </span>
        {preview && (
          <span class="row-preview" dir="auto">
            {preview}
          </span>
        )}
        <span class="labels">
          {isNew && <span class="offscreen">New</span>}
          <TopicLabel topic={item.topic} />
          {item.tokenName && <bdi class="token-label">{item.tokenName}</bdi>}
          <time dateTime={item.createdAt}>{formatTime(item.createdAt)}</time>
          <PriorityLabel priority={item.priority} />
          {item.state === 'snoozed' && item.snoozedUntil && (
            <span class="chip">Until {formatMoment(item.snoozedUntil)}</span>
          )}
          <Outcome item={item} />
          <Tags item={item} most={TAGS_SHOWN} />
          {item.file && !image && (
            <span class="chip">
              <Icon name="file" />
              File
            </span>
          )}
        </span>
      </span>
      {image && (
        <span class="row-image">
          <Picture url={image} />
        </span>
      )}
    </>
  );
}

export function Row({ item, path, day, isNew, current, selected, actions }: RowProps): VNode {
  const open = item.state === 'open';
  const action = open ? 'Mark handled' : 'Reopen';
  const swipes = { right: () => actions.toggle(item), left: () => actions.snooze(item) };
  return (
    <li>
      {day && <h2 class="day">{day}</h2>}
      <div
        class="row"
        data-id={item.id}
        data-state={item.state}
        data-new={isNew || undefined}
        data-current={current || selected || undefined}
        onPointerDown={(event) => selected === undefined && trackSwipe(event, event.currentTarget, swipes)}
      >
        <div class="row-behind">
          <Icon name={open ? 'check' : 'undo'} />
          <Icon name="clock" />
        </div>
        {selected === undefined ? (
          <div class="row-face">
            <a class="row-main" href={path} aria-current={current || undefined} draggable={false}>
              <Avatar item={item} />
              <Summary item={item} isNew={isNew} />
            </a>
            <button
              type="button"
              class="row-toggle"
              title={action}
              aria-label={action}
              aria-describedby={`title-${item.id}`}
              onClick={() => actions.toggle(item)}
            >
              <Icon name={item.state === 'snoozed' ? 'clock' : 'check'} />
            </button>
          </div>
        ) : (
          <label class="row-face">
            <span class="row-main">
              <Avatar item={item} />
              <Summary item={item} isNew={isNew} />
            </span>
            <span class="row-toggle">
              <input type="checkbox" checked={selected} onChange={() => actions.select(item)} />
            </span>
          </label>
        )}
      </div>
    </li>
  );
}
