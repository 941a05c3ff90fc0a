import type { VNode } from 'preact';
import { formatNumber, t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { topicColor } from '../inbox/labels.tsx';
import { topicName, viewNames } from '../inbox/wording.ts';
import { Icon, type IconName, Mark } from '../kit/icon.tsx';
import {
  COMPOSE_PATH,
  EXPECTED_PATH,
  type Filter,
  inboxPath,
  type Route,
  settingsPath,
  TABS,
} from '../route.ts';
import { SkipLink } from './skip-link.tsx';
import './navigation.css';

const VIEW_ICONS = { open: 'tray', snoozed: 'clock', all: 'all' } as const;

interface PlaceProps {
  path: string;
  icon: IconName;
  name: string;
  current: boolean;
  count?: number;
  style?: Record<string, number>;
}

function Place({ path, icon, name, current, count, style }: PlaceProps): VNode {
  return (
    <a class="place" href={path} aria-current={current ? 'page' : undefined} style={style}>
      <Icon name={icon} />
      <span class="place-name">{name}</span>{' '}
      {count ? <span class="count">{formatNumber(count, { notation: 'compact' })}</span> : null}
    </a>
  );
}

/** A tab bar on a phone; on a wide screen a sidebar, which has room for the topics too. */
export function Navigation({ route }: { route: Route }): VNode {
  const { counts, status } = useApp();
  const filter: Partial<Filter> = route.screen === 'inbox' ? route.filter : {};
  const tab = filter.view === 'deleted' ? 'all' : filter.view;
  const openByTopic = counts.value?.openByTopic ?? new Map<string, number>();
  const topics = new Set([...openByTopic.keys(), filter.topic ?? []].flat().sort());

  return (
    <nav class="navigation" aria-label={t('Main')}>
      <SkipLink />
      <p class="brand">
        <Mark />
        Pushtray
      </p>
      {TABS.map((view) => (
        <Place
          key={view}
          path={inboxPath({ view })}
          icon={VIEW_ICONS[view]}
          name={viewNames()[view]}
          count={counts.value?.[view]}
          current={tab === view && !(view === 'open' && filter.topic)}
        />
      ))}
      <Place
        path={EXPECTED_PATH}
        icon="waiting"
        name={t('Expected')}
        current={route.screen === 'expected' || route.screen === 'check'}
      />
      <div class="topics">
        {topics.size > 0 && <p>{t('Topics')}</p>}
        {[...topics].map((topic) => (
          <Place
            key={topic}
            path={inboxPath({ view: 'open', topic })}
            icon="topic"
            name={topicName(topic, status.value.user)}
            count={openByTopic.get(topic)}
            current={filter.view === 'open' && filter.topic === topic}
            style={topicColor(topic)}
          />
        ))}
      </div>
      <Place path={COMPOSE_PATH} icon="compose" name={t('Write')} current={route.screen === 'compose'} />
      <Place
        path={settingsPath()}
        icon="settings"
        name={t('Settings')}
        current={['settings', 'rules', 'on-call'].includes(route.screen)}
      />
    </nav>
  );
}
