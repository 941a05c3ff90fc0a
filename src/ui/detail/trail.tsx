import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Item } from '../../history/item.ts';
import { t } from '../../language/page.ts';
import { Failure } from '../kit/form.tsx';
import { Icon } from '../kit/icon.tsx';
import { Entry } from '../kit/screen.tsx';
import { useLoaded } from '../kit/use-loaded.ts';
import { readTrail } from './read-trail.ts';
import { buildTimeline } from './timeline.ts';

function Timeline({ item }: { item: Item }): VNode {
  const { value, error } = useLoaded(() => readTrail(item.id), [item.id, item.revision]);
  return (
    <>
      <Failure message={error} />
      <ul class="entries">
        {value &&
          buildTimeline(item, value).map(({ at, ...event }, index) => <Entry key={index} {...event} />)}
      </ul>
    </>
  );
}

/** How far the notification got. It is fetched only when asked for. */
export function Trail({ item }: { item: Item }): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details class="trail" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>
        {t('Delivery')} <Icon name="forward" />
      </summary>
      {open && <Timeline key={item.id} item={item} />}
    </details>
  );
}
