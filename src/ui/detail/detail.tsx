import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Item } from '../../history/item.ts';
import { useApp } from '../app.ts';
import { Avatar, imageOf, Outcome, Picture, PriorityLabel, Tags, TopicLabel } from '../inbox/labels.tsx';
import { Empty } from '../inbox/list/list-end.tsx';
import { VerdictBar, type Verdicts } from '../inbox/verdict-bar.tsx';
import { headlineOf, senderOf } from '../inbox/wording.ts';
import { IconButton } from '../kit/button.tsx';
import { useCopy } from '../kit/copy.tsx';
import { Heading } from '../kit/heading.tsx';
import { Icon } from '../kit/icon.tsx';
import { lazy } from '../kit/lazy.tsx';
import { formatMoment } from '../kit/time.ts';
import { type Filter, inboxPath } from '../route.ts';
import { MuteButton } from '../topics/muting.tsx';
import { Actions } from './actions.tsx';
import { PlainText } from './plain-text.tsx';
import { Trail } from './trail.tsx';
import { useItem } from './use-item.ts';
import './detail.css';

const Markdown = lazy(async () => (await import('./markdown.tsx')).Markdown);

function describeState({ state, snoozedUntil, resolved, handledBy }: Item): string | undefined {
  if (state === 'handled' && (resolved || handledBy?.length)) return undefined;
  if (state === 'snoozed' && snoozedUntil) return `Snoozed until ${formatMoment(snoozedUntil)}`;
  return { open: undefined, snoozed: 'Snoozed', handled: 'Handled', deleted: 'Deleted' }[state];
}

function LeftOut({ notes }: { notes: NonNullable<Item['leftOut']> }): VNode {
  return (
    <section class="note left-out">
      <h2>Left out</h2>
      <ul>
        {notes.map(({ reason }) => (
          <li key={reason}>{reason}</li>
        ))}
      </ul>
    </section>
  );
}

function Article({
  item,
  latestPath,
  onDone,
}: {
  item: Item;
  latestPath?: string;
  onDone: () => void;
}): VNode {
  const state = describeState(item);
  return (
    <article class="detail">
      <header>
        <Avatar item={item} />
        <div>
          <TopicLabel topic={item.topic} />
          <small>
            <time dateTime={item.createdAt}>{formatMoment(item.createdAt)}</time> · from{' '}
            <bdi>{senderOf(item)}</bdi>
          </small>
        </div>
      </header>
      <Heading>{headlineOf({ ...item, body: '' })}</Heading>
      <p class="labels">
        {state && <span class="chip">{state}</span>}
        <Outcome item={item} />
        <PriorityLabel priority={item.priority} />
        <Tags item={item} />
      </p>
      {latestPath && (
        <a class="button" href={latestPath}>
          Replaced by a later one <Icon name="forward" />
        </a>
      )}
      {item.body && (item.markdown ? <Markdown text={item.body} /> : <PlainText text={item.body} />)}
      {item.partial && <p class="note">This is a preview. The rest comes with the next connection.</p>}
      <Picture class="detail-image" url={imageOf(item)} alt="The notification’s picture" />
      <Actions item={item} onDone={onDone} />
      {item.leftOut && <LeftOut notes={item.leftOut} />}
      <Trail item={item} />
    </article>
  );
}

export function Detail({ id, filter, verdicts }: { id: string; filter: Filter; verdicts: Verdicts }): VNode {
  const { router } = useApp();
  const copy = useCopy();
  const { item, replacement, absence } = useItem(id);
  const latestPath = replacement && inboxPath(filter, replacement);
  useEffect(() => {
    if (latestPath && !item) router.replace(latestPath);
  }, [latestPath, item]);

  return (
    <section class="pane" aria-label="Notification">
      <div class="bar detail-bar">
        <IconButton icon="back" label="Back" onClick={() => router.up(inboxPath(filter))} />
        {item && <MuteButton topic={item.topic} />}
        {item && (
          <IconButton
            icon="copy"
            label="Copy text"
            onClick={() => copy([item.title, item.body].filter(Boolean).join('\n\n'))}
          />
        )}
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it. */}
      <div class="scroller" tabIndex={0}>
        {item && <Article item={item} latestPath={latestPath} onDone={verdicts.handle} />}
        {!item && !latestPath && absence && (
          <Empty picture={<Icon name="help" />} title="Not here" text={absence} />
        )}
      </div>
      {item && <VerdictBar open={item.state === 'open'} verdicts={verdicts} />}
    </section>
  );
}
