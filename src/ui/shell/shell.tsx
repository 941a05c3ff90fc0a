import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { useApp } from '../app.ts';
import { Inbox } from '../inbox/inbox.tsx';
import { createFeed, type Feed } from '../inbox/list/feed.ts';
import { lazy } from '../kit/lazy.tsx';
import type { Route } from '../route.ts';
import { Navigation } from './navigation.tsx';
import './shell.css';

const Settings = lazy(async () => (await import('../settings/settings.tsx')).Settings);
const Compose = lazy(async () => (await import('../compose/compose.tsx')).Compose);
const Rules = lazy(async () => (await import('../rules/rules.tsx')).Rules);
const OnCall = lazy(async () => (await import('../on-call/on-call.tsx')).OnCall);
const Guide = lazy(async () => (await import('../guide/guide.tsx')).Guide);
const FirstAlerts = lazy(async () => (await import('../guide/first-alerts.tsx')).FirstAlerts);
const Expected = lazy(async () => (await import('../expected/expected.tsx')).Expected);
const CheckScreen = lazy(async () => (await import('../checks/check.tsx')).CheckScreen);

function screenFor(route: Route, feed: Feed): VNode | undefined {
  switch (route.screen) {
    case 'inbox':
      return <Inbox feed={feed} filter={route.filter} id={route.id} selecting={route.selecting} />;
    case 'settings':
      return <Settings section={route.section} />;
    case 'compose':
      return <Compose key={JSON.stringify(route)} title={route.title} body={route.body} url={route.url} />;
    case 'rules':
      return <Rules key={JSON.stringify(route)} {...route} />;
    case 'on-call':
      return <OnCall key={route.topic} topic={route.topic} />;
    case 'guide':
      return <Guide />;
    case 'first-alerts':
      return <FirstAlerts />;
    case 'expected':
      return <Expected />;
    case 'check':
      return <CheckScreen key={route.id} id={route.id} />;
    case 'pair':
    case 'join':
    case 'sign-on':
      return undefined;
  }
}

/** The app of someone who is signed in. */
export function Shell(): VNode {
  const { history, router } = useApp();
  const route = router.route.value;
  // The feed outlives the list, so the list keeps its place while the user is on another screen.
  const feed = useMemo(() => createFeed(history), [history]);

  return (
    <div class="shell" data-reading={(route.screen === 'inbox' && route.id !== undefined) || undefined}>
      <Navigation route={route} />
      <main>{screenFor(route, feed)}</main>
    </div>
  );
}
