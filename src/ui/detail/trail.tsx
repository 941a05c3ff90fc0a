import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import type { Item } from '../../history/item.ts';
import { t } from '../../language/page.ts';
import type { IncidentHistory } from '../../protocol/notification.ts';
import { Failure } from '../kit/form.tsx';
import { Icon } from '../kit/icon.tsx';
import { Entry } from '../kit/screen.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { readTrail } from './read-trail.ts';
import { buildTimeline } from './timeline.ts';

function Timeline({ item }: { item: Item }): VNode {
  const { id, revision } = item;
  const { value, error } = useLoaded(
    () => Promise.all([request<IncidentHistory>('GET', `api/notifications/${id}/history`), readTrail(id)]),
    [id, revision],
  );
  return (
    <>
      <Failure message={error} />
      <ul class="entries">
        {value &&
          buildTimeline(item, ...value).map(({ at, ...event }, index) => <Entry key={index} {...event} />)}
      </ul>
    </>
  );
}

/** What has happened to the notification, and how far it got. It is fetched only when asked for. */
export function Trail({ item }: { item: Item }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details class="trail" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        {t('History')} <Icon name="forward" />
      </summary>
      {open && <Timeline key={item.id} item={item} />}
    </details>
  );
}
