import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { countItems, type Row } from '../../history/row.ts';
import { rich, t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Mark } from '../kit/icon.tsx';
import { lazy } from '../kit/lazy.tsx';
import { isWide } from '../kit/wide.ts';
import { type Filter, inboxPath } from '../route.ts';
import { Banners } from '../shell/banner.tsx';
import { ToastStack } from '../shell/toast-stack.tsx';
import { FilterBar } from './filter-bar.tsx';
import { focusedId, focusRow } from './list/cursor.ts';
import type { Feed } from './list/feed.ts';
import { List } from './list/list.tsx';
import { ListEnd } from './list/list-end.tsx';
import { useFeed } from './list/use-feed.ts';
import { Results } from './results.tsx';
import { ShortcutsDialog } from './shortcuts.tsx';
import { SnoozeDialog } from './snooze-dialog.tsx';
import { TriageBar } from './triage-bar.tsx';
import { useCommands } from './use-commands.ts';
import { useKeyboard } from './use-keyboard.ts';
import { useSeenTracker } from './use-seen-tracker.ts';
import { topicName, viewNames } from './wording.ts';
import './inbox.css';

const Detail = lazy(async () => (await import('../detail/detail.tsx')).Detail);

interface InboxProps {
  feed: Feed;
  filter: Filter;
  id?: string;
  selecting?: boolean;
}

export function Inbox({ feed, filter, id: openedId, selecting = false }: InboxProps): VNode {
  const { router, status } = useApp();
  useFeed(feed, filter);
  const { items: rows, filter: shownFilter } = feed.rows.value;
  const seenTracker = useSeenTracker(shownFilter);
  // The opened item may be any copy in a row, or in none of those drawn.
  const [read, setRead] = useState<Row>();
  const opened = [read, ...rows].find((row) => row && row.item.id === openedId);
  const inbox = { filter, rows, openedId, opened, selecting };
  const commands = useCommands(inbox);
  const { selection, snoozing, finishSnooze, rowActions, actionsFor } = commands;
  const { chosen } = selection;
  const isInFront = isWide.value || !openedId;
  const [helping, setHelping] = useState(false);
  useKeyboard(inbox, commands, () => setHelping(true));

  // The focus stays with its row when the detail closes, and when links give way to checkboxes.
  const lastVisited = useRef<string | undefined>(undefined);
  const focusWasOn = focusedId() ?? lastVisited.current;
  useLayoutEffect(() => {
    if (focusWasOn && !openedId && document.activeElement === document.body) focusRow(focusWasOn);
    lastVisited.current = opened?.id;
  }, [openedId, opened?.id, selecting]);

  return (
    <div class="split" data-second={openedId}>
      <section class="pane" aria-labelledby="list-title">
        <div class="list-head">
          {chosen ? (
            <header class="bar">
              <IconButton icon="close" label={t('Stop selecting')} onClick={selection.end} />
              <h1 id="list-title" aria-live="polite">
                {selection.isGrowing
                  ? t('Selecting…')
                  : t('{count, plural, other {# selected}}', { count: countItems(chosen.values()) })}
              </h1>
              <Button tone="quiet" onClick={commands.selectAll}>
                {t('Select all')}
              </Button>
            </header>
          ) : (
            <header class="bar">
              {filter.view === 'deleted' && (
                <IconButton
                  icon="back"
                  label={t('Back')}
                  onClick={() => router.up(inboxPath({ view: 'all' }))}
                />
              )}
              <h1 id="list-title">
                {filter.topic && filter.view !== 'deleted'
                  ? topicName(filter.topic, status.value.user)
                  : viewNames()[filter.view]}
              </h1>
              {filter.view === 'all' && (
                <a class="button" data-tone="quiet" href={inboxPath({ view: 'deleted' })}>
                  {viewNames().deleted}
                </a>
              )}
              {rows.length > 0 && <IconButton icon="select" label={t('Select')} onClick={selection.start} />}
              {rows.some(({ item }) => item.state === 'open') && (
                <IconButton
                  icon="handleAll"
                  label={t('Mark all handled')}
                  onClick={() => commands.handleSeen(seenTracker.seen)}
                />
              )}
            </header>
          )}
          <FilterBar filter={filter} topics={rows.map(({ item }) => item.topic)} />
        </div>
        <Results feed={feed} filter={filter} />
        <List
          feed={feed}
          filter={filter}
          seenTracker={seenTracker}
          openedId={opened?.id}
          selection={chosen}
          actions={rowActions}
        >
          <ListEnd feed={feed} />
        </List>
        {isInFront && <ToastStack />}
        {chosen ? (
          <TriageBar
            isSelection
            state={filter.view}
            busy={selection.isGrowing}
            actions={actionsFor([...chosen.values()])}
          />
        ) : (
          isInFront && <Banners />
        )}
      </section>
      {openedId ? (
        <Detail id={openedId} filter={filter} actionsFor={actionsFor} onRead={setRead} />
      ) : (
        <div class="nothing-opened wide-only">
          <Mark />
          <Button tone="quiet" onClick={() => setHelping(true)}>
            {rich('Press <kbd>?</kbd> for shortcuts')}
          </Button>
        </div>
      )}
      {snoozing.length > 0 && (
        <SnoozeDialog rows={snoozing} onSnooze={finishSnooze} onClose={() => finishSnooze()} />
      )}
      {helping && <ShortcutsDialog onClose={() => setHelping(false)} />}
    </div>
  );
}
