import type { ComponentChildren, VNode } from 'preact';
import { isOutOfReach } from '../../../device/contact.ts';
import { hasLapsed } from '../../../device/status.ts';
import { isNarrowed } from '../../../history/find.ts';
import { t } from '../../../language/page.ts';
import { useApp } from '../../app.ts';
import { Button } from '../../kit/button.tsx';
import { Icon, Mark } from '../../kit/icon.tsx';
import { GUIDE_PATH, inboxPath } from '../../route.ts';
import { lastChecked } from '../../shell/contact.ts';
import type { Feed } from './feed.ts';

interface EmptyProps {
  picture: VNode;
  title: string;
  text: string;
  children?: ComponentChildren;
}

export function Empty({ picture, title, text, children }: EmptyProps): VNode {
  return (
    <div class="empty">
      <div class="empty-picture">{picture}</div>
      <h2>{title}</h2>
      <p class="soft">{text}</p>
      {children}
    </div>
  );
}

/** What follows the last row: a word on what is still to come, or on why there are no rows. */
export function ListEnd({ feed }: { feed: Feed }): VNode | null {
  const { counts, status, router } = useApp();
  const { filter, items, complete, hasOlder, hasNewer, error } = feed.rows.value;
  if (!filter || hasOlder) return null;

  if (error) {
    return (
      <Empty picture={<Icon name="alert" />} title={t('The list could not be read')} text={error}>
        <Button onClick={feed.reload}>{t('Try again')}</Button>
      </Empty>
    );
  }
  if (!complete)
    return isNarrowed(filter) ? <p class="list-note">{t('Searching older notifications…')}</p> : null;
  if (status.value.filling) return <p class="list-note">{t('Fetching older notifications…')}</p>;
  const keptFor = t('What you delete can be restored here for 30 days.');
  if (items.length > 0 && filter.view === 'deleted') return <p class="list-note">{keptFor}</p>;
  if (items.length > 0 || hasNewer || !counts.value) return null;

  if (isNarrowed(filter)) {
    return (
      <Empty
        picture={<Icon name="search" />}
        title={t('No matches')}
        text={t('Search looks in titles, text, tags, and the names of topics and files.')}
      >
        {filter.view !== 'all' && (
          <Button onClick={() => router.go(inboxPath({ ...filter, view: 'all' }))}>{t('Look in All')}</Button>
        )}
      </Empty>
    );
  }
  if (filter.view === 'snoozed') {
    const text = t('A snoozed notification waits here, then comes back with a new alert.');
    return <Empty picture={<Icon name="clock" />} title={t('Nothing snoozed')} text={text} />;
  }
  if (filter.view === 'deleted')
    return <Empty picture={<Icon name="trash" />} title={t('Nothing deleted')} text={keptFor} />;
  // The list claims that nothing is open only once the server has confirmed that.
  const isLapsed = hasLapsed(status.value);
  if (status.value.contact === 'checking' && !isLapsed)
    return <p class="list-note">{t('Checking with the server…')}</p>;
  if (isLapsed || isOutOfReach(status.value)) {
    const text = `${t('There may be more on the server.')} ${lastChecked(status.value)}`;
    return <Empty picture={<Icon name="help" />} title={t('Nothing here so far')} text={text} />;
  }
  if (counts.value.all === 0) {
    return (
      <Empty
        picture={<Mark />}
        title={t('Your tray is ready')}
        text={t('What your scripts and monitors send lands here.')}
      >
        <Button onClick={() => router.go(GUIDE_PATH)}>{t('Get started')}</Button>
      </Empty>
    );
  }
  return (
    <Empty picture={<Mark empty />} title={t('All clear')} text={t('Nothing here needs you right now.')} />
  );
}
