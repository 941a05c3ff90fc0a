import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Item } from '../../history/item.ts';
import type { Row } from '../../history/row.ts';
import { rich, t } from '../../language/page.ts';
import { checkIdOf } from '../../protocol/check-alarms.ts';
import { searchTerms } from '../../protocol/search.ts';
import { SECOND } from '../../protocol/time.ts';
import { useApp } from '../app.ts';
import { findAddresses } from '../inbox/addresses.ts';
import {
  Avatar,
  CopiesLabel,
  LastHandledLabel,
  Outcome,
  PriorityLabel,
  ReturnedLabel,
  Tags,
  TopicLabel,
} from '../inbox/labels.tsx';
import { pictureOf, usePicture } from '../inbox/picture.ts';
import { headlineOf, senderOf, topicName } from '../inbox/wording.ts';
import { Heading } from '../kit/heading.tsx';
import { Icon } from '../kit/icon.tsx';
import { lazy } from '../kit/lazy.tsx';
import { formatElapsed, formatMoment } from '../kit/time.ts';
import { useLoaded } from '../kit/use-loaded.ts';
import { checkPath, type Filter, inboxPath, type View } from '../route.ts';
import { Actions, Link } from './actions.tsx';
import { CopyList } from './copies.tsx';
import { PlainText } from './plain-text.tsx';
import { MakeRule, RuleNote } from './rule.tsx';
import { TakeCard } from './take.tsx';
import { Trail } from './trail.tsx';

const Markdown = lazy(async () => (await import('./markdown.tsx')).Markdown);

function describeState({ state, snoozedUntil, resolved, handledBy }: Item): string | undefined {
  if (state === 'handled' && (resolved || handledBy?.length)) return undefined;
  if (state === 'snoozed' && snoozedUntil)
    return t('Snoozed until {moment}', { moment: formatMoment(snoozedUntil) });
  return { open: undefined, snoozed: t('Snoozed'), handled: t('Handled'), deleted: t('Deleted') }[state];
}

/** Where the notification continues earlier reports. */
function FiringSince({ item: { outage, resolved, createdAt } }: { item: Item }): VNode | null {
  if (!outage || outage.since === createdAt) return null;
  const [{ title }, moment] = [outage, formatMoment(outage.since)];
  const duration = formatElapsed((Date.parse(createdAt) - Date.parse(outage.since)) / SECOND);
  return (
    <p class="soft aside">
      {resolved
        ? rich('“<bdi>{title}</bdi>” began {moment}, {duration} before this.', { title, moment, duration })
        : t('Firing since {moment}', { moment })}
    </p>
  );
}

function LeftOut({ notes }: { notes: NonNullable<Item['leftOut']> }): VNode {
  return (
    <section class="note left-out">
      <h2>{t('Left out')}</h2>
      {/* These quote the API, and are for whoever mends the sender. */}
      <ul lang="en" dir="ltr">
        {notes.map(({ reason }) => (
          <li key={reason}>{reason}</li>
        ))}
      </ul>
    </section>
  );
}

const HEADING_CHARACTERS = 120;

/** With no title, a short text is its own heading. A longer one stands under its topic, as in its alert. */
function headingAndBodyOf(
  { title, body, markdown, file, topic }: Item,
  user: string | undefined,
): Pick<Item, 'title' | 'body'> {
  if (title.trim()) return { title, body };
  const line = body.trim() || (file?.name ?? '');
  const isHeading =
    line.length <= HEADING_CHARACTERS &&
    !markdown &&
    !line.includes('\n') &&
    findAddresses(line).length === 0;
  return line && isHeading ? { title: line, body: '' } : { title: topicName(topic, user), body };
}

function Picture({ item }: { item: Item }): VNode | null {
  const url = pictureOf(item);
  const picture = usePicture(url);
  if (picture) return <img class="detail-image" alt={t('Sent with the notification')} {...picture} />;
  // Any other picture has its link among the buttons, or in the text.
  return url && url === item.image ? (
    <div class="buttons">
      <Link href={url} icon="picture" text={t('The picture did not load')} />
    </div>
  ) : null;
}

/** Offered where other rows of this list have the title too. */
function SameTitle({ row: { id, item }, view }: { row: Row; view: View }): VNode | null {
  const { history } = useApp();
  const filter = { view, title: item.title };
  const hasOthers = useLoaded(
    async () =>
      item.title !== '' && (await history.rows({ ...filter, limit: 2 })).items.some((row) => row.id !== id),
    [view, id],
  ).value;
  return hasOthers ? (
    <div class="buttons">
      <a class="button" href={inboxPath(filter)}>
        <Icon name="search" />
        {t('All with this title')}
      </a>
    </div>
  ) : null;
}

interface ArticleProps {
  row: Row;
  filter: Filter;
  latestPath?: string;
  onDone: () => void;
  onExtend: () => void;
}

export function Article({ row, filter, latestPath, onDone, onExtend }: ArticleProps): VNode {
  const { item, copies } = row;
  const state = describeState(item);
  const checkId = checkIdOf(item);
  const { title, body } = headingAndBodyOf(item, useApp().status.peek().user);
  const terms = useMemo(() => searchTerms(filter.search ?? '').wanted, [filter.search]);
  return (
    <article class="detail">
      <header>
        <Avatar item={item} />
        <div>
          <TopicLabel topic={item.topic} />
          <small>
            <time dateTime={item.createdAt}>{formatMoment(item.createdAt)}</time> ·{' '}
            {rich('from <bdi>{sender}</bdi>', { sender: senderOf(item) })}
          </small>
        </div>
      </header>
      <Heading>{headlineOf({ ...item, title })}</Heading>
      <p class="labels">
        <CopiesLabel row={row} />
        <ReturnedLabel row={row} />
        {state && <span class="chip">{state}</span>}
        <LastHandledLabel item={item} />
        <Outcome item={item} />
        <PriorityLabel priority={item.priority} />
        <Tags item={item} />
      </p>
      <FiringSince item={item} />
      <TakeCard row={row} onExtend={onExtend} />
      {latestPath && (
        <a class="button" href={latestPath}>
          {t('Replaced by a later one')} <Icon name="forward" />
        </a>
      )}
      {body &&
        (item.markdown ? <Markdown text={body} terms={terms} /> : <PlainText text={body} terms={terms} />)}
      {item.damaged && (
        <p class="note">
          {t('The server’s copy is damaged, so what its sender wrote can no longer be read there.')}
        </p>
      )}
      {item.partial && !item.damaged && (
        <p class="note">{t('This is a preview. The rest comes with the next connection.')}</p>
      )}
      <Picture item={item} />
      <Actions item={item} onDone={onDone} />
      {checkId && (
        <div class="buttons">
          <a class="button" href={checkPath(checkId)}>
            <Icon name="waiting" />
            {t('Open the check')}
          </a>
        </div>
      )}
      {item.rule && <RuleNote rule={item.rule} />}
      {item.leftOut && <LeftOut notes={item.leftOut} />}
      {!filter.title && !item.damaged && <SameTitle row={row} view={filter.view} />}
      <Trail item={item} />
      {copies && <CopyList copies={copies} id={item.id} filter={filter} />}
      {!item.damaged && !checkId && <MakeRule item={item} back={inboxPath(filter, row.id)} />}
    </article>
  );
}
