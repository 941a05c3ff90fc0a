import type { VNode } from 'preact';
import { isUpForTaking } from '../../../history/item.ts';
import type { Row } from '../../../history/row.ts';
import { t } from '../../../language/page.ts';
import { Icon } from '../../kit/icon.tsx';
import { Avatar } from '../labels.tsx';
import { toggleName } from '../wording.ts';
import { Summary } from './summary.tsx';
import { trackSwipe } from './swipe.ts';
import './row.css';

const TOGGLE_ICONS = { open: 'check', handled: 'check', snoozed: 'clock', deleted: 'undo' } as const;

export interface RowActions {
  /** Handles an open row, and reopens or restores any other. */
  toggle(row: Row): void;
  snooze(row: Row): void;
  take(row: Row): void;
  /** Ticks or unticks the row and, with `isRange`, every row between it and the one last toggled. */
  select(row: Row, isRange?: boolean): void;
}

interface RowProps {
  row: Row;
  path: string;
  /** The heading, if the row before is of another day. */
  day?: string;
  /** The search terms, to highlight. */
  terms: string[];
  isNew: boolean;
  current: boolean;
  /** Absent unless the user is selecting. */
  selected?: boolean;
  actions: RowActions;
}

export function ListRow({ row, path, day, terms, isNew, current, selected, actions }: RowProps): VNode {
  const { item } = row;
  const open = item.state === 'open';
  const action = toggleName(item);
  const swipes = { forward: () => actions.toggle(row), back: () => actions.snooze(row) };

  function onShiftClick(event: MouseEvent): void {
    if (!event.shiftKey) return;
    event.preventDefault();
    actions.select(row, true);
  }

  return (
    <li>
      {day && <h2 class="day">{day}</h2>}
      {/* biome-ignore lint/a11y/noStaticElementInteractions: it only keeps Shift from moving the focus and selecting text. */}
      <div
        class="row"
        data-id={row.id}
        data-position={row.position}
        data-state={item.state}
        data-new={isNew || undefined}
        data-current={current || selected || undefined}
        onMouseDown={(event) => event.shiftKey && event.preventDefault()}
        onPointerDown={(event) => selected === undefined && trackSwipe(event, event.currentTarget, swipes)}
      >
        <div class="row-behind">
          <Icon name={open ? 'check' : 'undo'} />
          <Icon name="clock" />
        </div>
        {selected === undefined ? (
          <div class="row-face">
            <a
              class="row-main"
              href={path}
              aria-current={current || undefined}
              draggable={false}
              onClick={onShiftClick}
            >
              <Avatar item={item} />
              <Summary row={row} terms={terms} isNew={isNew} />
            </a>
            {isUpForTaking(item) && (
              <button
                type="button"
                class="row-take"
                title={t("I'm on it")}
                aria-label={t("I'm on it")}
                aria-describedby={`title-${row.id}`}
                onClick={() => actions.take(row)}
              >
                <Icon name="hand" />
              </button>
            )}
            <button
              type="button"
              class="row-toggle"
              title={action}
              aria-label={action}
              aria-describedby={`title-${row.id}`}
              onClick={() => actions.toggle(row)}
            >
              <Icon name={TOGGLE_ICONS[item.state]} />
            </button>
          </div>
        ) : (
          <label class="row-face">
            {/* biome-ignore lint/a11y: the checkbox does this for the keyboard. */}
            <span class="row-main" onClick={onShiftClick}>
              <Avatar item={item} />
              <Summary row={row} terms={terms} isNew={isNew} />
            </span>
            <span class="row-toggle">
              <input
                type="checkbox"
                checked={selected}
                onClick={({ shiftKey }) => actions.select(row, shiftKey)}
              />
            </span>
          </label>
        )}
      </div>
    </li>
  );
}
