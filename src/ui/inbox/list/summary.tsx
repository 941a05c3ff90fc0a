import type { VNode } from 'preact';
import { timeAt } from '../../../history/item.ts';
import type { Row } from '../../../history/row.ts';
import { t } from '../../../language/page.ts';
import { Icon } from '../../kit/icon.tsx';
import { formatLater, formatMoment, formatSpan } from '../../kit/time.ts';
import {
  CopiesLabel,
  LastHandledLabel,
  Outcome,
  PriorityLabel,
  ReturnedLabel,
  Tags,
  TakenLabel,
  TopicLabel,
} from '../labels.tsx';
import { Marked } from '../marked.tsx';
import { matchingLine } from '../matches.ts';
import { pictureOf, usePicture } from '../picture.ts';
import { headlineOf, previewOf } from '../wording.ts';

const TAGS_SHOWN = 2;

/** A row's time, with its day if that differs from the heading above. */
function Times({ row: { item, copies, position } }: { row: Row }): VNode {
  const day = timeAt(position);
  const text = copies
    ? formatSpan(timeAt(copies.oldest), timeAt(copies.newest), day)
    : formatLater(item.createdAt, day);
  return <time dateTime={item.createdAt}>{text}</time>;
}

/** What a row says. `terms` are those searched for. */
export function Summary({ row, terms, isNew }: { row: Row; terms: string[]; isNew: boolean }): VNode {
  const { item } = row;
  const preview = matchingLine(item, terms) ?? (item.title.trim() && previewOf(item));
  const url = pictureOf(item);
  const picture = usePicture(url);
  return (
    <>
      <span class="row-text">
        <span class="row-title" id={`title-${row.id}`} dir="auto">
          <Marked text={headlineOf(item)} terms={terms} />
        </span>
        {preview && (
          <span class="row-preview" dir="auto">
            <Marked text={preview} terms={terms} />
          </span>
        )}
        <span class="labels">
          {isNew && <span class="offscreen">{t('New')}</span>}
          <CopiesLabel row={row} />
          <TopicLabel topic={item.topic} terms={terms} />
          {item.tokenName && <bdi class="token-label">{item.tokenName}</bdi>}
          <Times row={row} />
          <PriorityLabel priority={item.priority} />
          <ReturnedLabel row={row} />
          {item.state === 'snoozed' && item.snoozedUntil && (
            <span class="chip">{t('Until {moment}', { moment: formatMoment(item.snoozedUntil) })}</span>
          )}
          <TakenLabel item={item} />
          <LastHandledLabel item={item} />
          <Outcome item={item} />
          {item.resolved && item.outage && item.outage.title !== item.title && (
            <bdi class="token-label">
              <Marked text={item.outage.title} terms={terms} />
            </bdi>
          )}
          <Tags item={item} most={TAGS_SHOWN} />
          {((url && !picture) || (item.file && item.file.url !== url)) && (
            <span class="chip">
              <Icon name={item.file ? 'file' : 'picture'} />
              {item.file ? t('File') : t('Picture')}
            </span>
          )}
        </span>
      </span>
      {picture && <img class="row-image" alt="" {...picture} />}
    </>
  );
}
