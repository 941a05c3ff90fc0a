import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { useApp } from '../app.ts';
import { Inbox } from '../inbox/inbox.tsx';
import { lazy } from '../kit/lazy.tsx';
import { HOME_PATH, type Route } from '../route.ts';
import { Navigation } from './navigation.tsx';
import { ToastStack } from './toast-stack.tsx';
import './shell.css';

const Settings = lazy(async () => (await import('../settings/settings.tsx')).Settings);
const Compose = lazy(async () => (await import('../compose/compose.tsx')).Compose);
const Guide = lazy(async () => (await import('../guide/guide.tsx')).Guide);
const FirstAlerts = lazy(async () => (await import('../guide/first-alerts.tsx')).FirstAlerts);
const Waiting = lazy(async () => (await import('../waiting/waiting.tsx')).Waiting);

function screenFor(route: Route): VNode | undefined {
  switch (route.screen) {
    case 'inbox':
      return <Inbox filter={route.filter} id={route.id} />;
    case 'settings':
      return <Settings section={route.section} />;
    case 'compose':
      return <Compose title={route.title} body={route.body} url={route.url} />;
    case 'guide':
      return <Guide />;
    case 'first-alerts':
      return <FirstAlerts />;
    case 'waiting':
      return <Waiting />;
    case 'pair':
    case 'join':
      return undefined;
  }
}

/** The app of someone who is signed in. */
export function Shell(): VNode {
  const { router } = useApp();
  const route = router.route.value;

  // A pairing link has nothing to do here.
  useEffect(() => {
    if (route.screen === 'pair') router.replace(HOME_PATH);
  }, [route.screen]);

  return (
    <div class="shell" data-reading={(route.screen === 'inbox' && route.id !== undefined) || undefined}>
      <Navigation route={route} />
      <main>{screenFor(route)}</main>
      <ToastStack />
    </div>
  );
}
