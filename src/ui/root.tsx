import type { VNode } from 'preact';
import { type App, AppContext } from './app.ts';
import { lazy } from './kit/lazy.tsx';
import { Shell } from './shell/shell.tsx';

const Welcome = lazy(async () => (await import('./sign-in/welcome.tsx')).Welcome);
const Join = lazy(async () => (await import('./sign-in/join.tsx')).Join);

export function Root({ app }: { app: App }): VNode {
  const { account, user } = app.status.value;
  const route = app.router.route.value;
  const isSigningIn = account === 'signed-out' || route.screen === 'sign-on' || route.screen === 'pair';
  const usual = isSigningIn ? <Welcome /> : user && <Shell key={user} />;
  return (
    <AppContext.Provider value={app}>
      {route.screen === 'join' ? <Join key={route.secret} secret={route.secret} /> : usual}
    </AppContext.Provider>
  );
}
