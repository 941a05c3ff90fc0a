import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useApp } from '../app.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Mark } from '../kit/icon.tsx';
import { lazy } from '../kit/lazy.tsx';
import { COMPOSE_PATH, type Filter, inboxPath } from '../route.ts';
import { Banners } from '../shell/banner.tsx';
import { FilterBar, SEARCH_ID } from './filter-bar.tsx';
import { focusedId, focusRow } from './list/cursor.ts';
import { List } from './list/list.tsx';
import { ListEnd } from './list/list-end.tsx';
import { useFeed } from './list/use-feed.ts';
import { ShortcutsDialog, useShortcuts } from './shortcuts.tsx';
import { SnoozeDialog } from './snooze-dialog.tsx';
import { useAttention } from './use-attention.ts';
import { useCommands } from './use-commands.ts';
import { VerdictBar } from './verdict-bar.tsx';
import { topicName, VIEW_NAMES } from './wording.ts';
import './inbox.css';

const Detail = lazy(async () => (await import('../detail/detail.tsx')).Detail);

export function Inbox({ filter, id: openedId }: { filter: Filter; id?: string }): VNode {
  const { router, status, triage } = useApp();
  const feed = useFeed(filter);
  const { items, filter: shownFilter } = feed.rows.value;
  const attention = useAttention(shownFilter);
  const commands = useCommands({ filter, items, openedId });
  const { selection, setSelection, finishSnooze, rowActions } = commands;
  const [helping, setHelping] = useState(false);

  const cursor = (): number => items.findIndex(({ id }) => id === (openedId ?? focusedId()));
  const targets = (): string[] => (selection ? [...selection] : [openedId ?? focusedId() ?? []].flat());

  function step(by: 1 | -1): void {
    const next = items[Math.max(0, cursor() + by)];
    if (next && openedId) router.replace(inboxPath(filter, next.id));
    if (next) focusRow(next.id);
  }

  useShortcuts({
    j: () => step(1),
    k: () => step(-1),
    o: () => !openedId && focusedId() && router.go(inboxPath(filter, focusedId())),
    e(): void {
      const item = items[cursor()];
      if (item && !selection) rowActions.toggle(item);
      else commands.verdictsFor(targets()).handle();
    },
    s: () => commands.verdictsFor(targets()).snooze(),
    '#': () => commands.verdictsFor(targets()).remove(),
    x(): void {
      const item = items[cursor()];
      if (item) rowActions.select(item);
    },
    z: triage.undo,
    '/': () => document.getElementById(SEARCH_ID)?.focus(),
    c: () => router.go(COMPOSE_PATH),
    Escape: () => (selection ? setSelection(undefined) : openedId && router.up(inboxPath(filter))),
    '?': () => setHelping(true),
  });

  // The focus stays with its row when the detail closes, and when links give way to checkboxes.
  const lastVisited = useRef<string | undefined>(undefined);
  const focusWasOn = focusedId() ?? lastVisited.current;
  useLayoutEffect(() => {
    if (focusWasOn && !openedId && document.activeElement === document.body) focusRow(focusWasOn);
    lastVisited.current = openedId;
  }, [openedId, selection === undefined]);

  return (
    <div class="split" data-second={openedId}>
      <section class="pane" aria-labelledby="list-title">
        {selection ? (
          <header class="bar">
            <IconButton icon="close" label="Stop selecting" onClick={() => setSelection(undefined)} />
            <h1 id="list-title" aria-live="polite">
              {selection.size.toLocaleString()} selected
            </h1>
            <Button tone="quiet" onClick={commands.selectAll}>
              Select all
            </Button>
          </header>
        ) : (
          <header class="bar">
            <h1 id="list-title">
              {filter.topic ? topicName(filter.topic, status.value.user) : VIEW_NAMES[filter.view]}
            </h1>
            <span role="status">{!status.value.online && <span class="offline">Offline</span>}</span>
            {items.length > 0 && (
              <IconButton icon="select" label="Select" onClick={() => setSelection(new Set())} />
            )}
            {items.some(({ state }) => state === 'open') && (
              <IconButton
                icon="handleAll"
                label="Mark all handled"
                onClick={() => commands.handleSeen(attention.seen)}
              />
            )}
          </header>
        )}
        <FilterBar filter={filter} topics={items.map(({ topic }) => topic)} />
        <List
          feed={feed}
          filter={filter}
          attention={attention}
          openedId={openedId}
          selection={selection}
          actions={rowActions}
        >
          <ListEnd feed={feed} />
        </List>
        {selection ? (
          <VerdictBar open mixed={filter.view !== 'open'} verdicts={commands.verdictsFor([...selection])} />
        ) : (
          <Banners />
        )}
      </section>
      {openedId ? (
        <Detail key={openedId} id={openedId} filter={filter} verdicts={commands.verdictsFor([openedId])} />
      ) : (
        <div class="nothing-opened wide-only">
          <Mark />
          <Button tone="quiet" onClick={() => setHelping(true)}>
            Press <kbd>?</kbd> for shortcuts
          </Button>
        </div>
      )}
      {finishSnooze && <SnoozeDialog onSnooze={finishSnooze} onClose={() => finishSnooze()} />}
      {helping && <ShortcutsDialog onClose={() => setHelping(false)} />}
    </div>
  );
}
