import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import { isUpForTaking } from '../../history/item.ts';
import { type Row, rowOfOne } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { Empty } from '../inbox/list/list-end.tsx';
import { type TriageActions, TriageBar } from '../inbox/triage-bar.tsx';
import { IconButton } from '../kit/button.tsx';
import { useCopy } from '../kit/copy.tsx';
import { Icon } from '../kit/icon.tsx';
import { isWide } from '../kit/wide.ts';
import { type Filter, inboxPath } from '../route.ts';
import { ContactBanners } from '../shell/banner.tsx';
import { ToastStack } from '../shell/toast-stack.tsx';
import { MuteButton, MuteDialog } from '../topics/muting.tsx';
import { Article } from './article.tsx';
import { ExtendDialog } from './take.tsx';
import { useItem } from './use-item.ts';
import './detail.css';

interface DetailProps {
  id: string;
  filter: Filter;
  actionsFor(rows: Row[]): TriageActions;
  /** Called with the row that the detail shows. */
  onRead(row: Row | undefined): void;
}

function Reading({
  id,
  filter,
  actionsFor,
  onRead,
  onMute,
  onExtend,
}: DetailProps & { onMute(topic: string): void; onExtend(row: Row): void }): VNode {
  const { router, triage } = useApp();
  const copy = useCopy();
  const { row, replacement, absence } = useItem(id);
  const item = row?.item;
  useLayoutEffect(() => onRead(row), [row]);
  const latestPath = replacement && inboxPath(filter, replacement);
  useEffect(() => {
    if (latestPath && !item) router.replace(latestPath);
  }, [latestPath, item]);

  return (
    <section class="pane reading" aria-label={t('Notification')}>
      <div class="bar detail-bar">
        <IconButton icon="back" label={t('Back')} onClick={() => router.up(inboxPath(filter))} />
        {item && <MuteButton topic={item.topic} onClick={() => onMute(item.topic)} />}
        {item && (
          <IconButton
            icon="copy"
            label={t('Copy text')}
            onClick={() => copy([item.title, item.body].filter(Boolean).join('\n\n'))}
          />
        )}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it. */}
      <div class="scroller" tabIndex={0}>
        {row && (
          <Article
            row={row}
            filter={filter}
            latestPath={latestPath}
            onExtend={() => onExtend(row)}
            onDone={actionsFor([rowOfOne(row.item)]).handle}
          />
        )}
        {!item && !latestPath && absence && (
          <Empty picture={<Icon name="help" />} title={t('Not here')} text={absence} />
        )}
      </div>
      {!isWide.value && <ToastStack />}
      {!isWide.value && <ContactBanners />}
      {row && (
        <TriageBar
          state={row.item.state}
          copies={row.copies?.count}
          actions={actionsFor([row])}
          onTake={isUpForTaking(row.item) ? () => triage.take(row) : undefined}
        />
      )}
    </section>
  );
}

/** The opened notification. Its dialogs outlast a replacement. */
export function Detail(props: DetailProps): VNode {
  const [muting, setMuting] = useState<string>();
  const [extending, setExtending] = useState<Row>();
  return (
    <>
      <Reading key={props.id} {...props} onMute={setMuting} onExtend={setExtending} />
      {extending && <ExtendDialog row={extending} onClose={() => setExtending(undefined)} />}
      {muting && <MuteDialog topic={muting} onClose={() => setMuting(undefined)} />}
    </>
  );
}
