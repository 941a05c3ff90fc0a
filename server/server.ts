import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { gate } from './alerting/gate.ts';
import { createApp } from './api/app.ts';
import { appFileRoutes } from './api/app-files.ts';
import type { NewAccount } from './auth/accounts.ts';
import { openFileUsers } from './auth/file-users.ts';
import { adoptRealm, ensureAdmin } from './auth/first-run.ts';
import type { Running } from './base/every.ts';
import type { Settings } from './base/settings.ts';
import { SECOND } from './base/time.ts';
import type { Context } from './db/context.ts';
import { bind, createListener } from './http/listener.ts';
import { tellWhatStops } from './inbox/departed-sender.ts';
import { startSchedule } from './inbox/schedule.ts';
import { startDistributing } from './inbox/unfinished.ts';
import { startRetention } from './operations/retention.ts';
import { addChannel } from './outbox/channel.ts';
import { startDispatcher } from './outbox/dispatcher.ts';
import { createPushChannel } from './outbox/push/channel.ts';
import { openParts } from './parts/open.ts';
import type { OpenPort } from './parts/part.ts';

/** How long a stop waits for requests that are under way. */
const DRAIN_MS = 4 * SECOND;
const APP_FOLDER = fileURLToPath(new URL('../app', import.meta.url));

export interface RunningServer extends Running {
  /** Where it listens, with no slash at the end. */
  origin: string;
  /** Where its parts listen. */
  otherPorts: OpenPort[];
  /** The account that a first run made. */
  firstAdmin: NewAccount | undefined;
  /** Reads the credential files and the certificate again. */
  reload(): void;
}

function originOf({ address, family, port }: AddressInfo, { tlsCert }: Settings): string {
  const host = /^(0\.0\.0\.0|::)$/.test(address) ? '127.0.0.1' : family === 'IPv6' ? `[${address}]` : address;
  return `${tlsCert ? 'https' : 'http'}://${host}:${port}`;
}

export async function startServer(context: Context, appFolder = APP_FOLDER): Promise<RunningServer> {
  const { settings } = context;
  await adoptRealm(context);
  const listener = createListener(context);
  const { server } = listener;
  const files = await openFileUsers(context, tellWhatStops);
  addChannel(context, createPushChannel(context));
  const parts = await openParts(context, () => origin);
  const app = await createApp(context, files, server, parts);
  appFileRoutes(app, settings, appFolder);
  await app.ready();
  const origin: string = originOf(await bind(server, settings.host, settings.port, '--port'), settings);
  const otherPorts = await Promise.all(parts.flatMap(({ listen }) => listen?.(listener) ?? [])).catch(
    (error: unknown) => {
      server.close();
      throw error;
    },
  );
  // Done after the ports are bound, so that a failed start never creates a password that nobody sees.
  const firstAdmin = await ensureAdmin(context);
  const loops = [
    startSchedule(
      context,
      parts.flatMap(({ timers = [] }) => timers),
    ),
    startDistributing(context),
    startRetention(context),
    startDispatcher(context, gate),
    ...parts.flatMap(({ start }) => start?.() ?? []),
  ];

  return {
    origin,
    otherPorts,
    firstAdmin,
    reload() {
      files.reload();
      listener.reload();
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      const idle = setInterval(() => server.closeIdleConnections(), 50);
      const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await Promise.all([app.close(), closed, ...otherPorts.map((port) => port.stop())]);
      clearInterval(idle);
      clearTimeout(cutOff);
      files.close();
      await Promise.all(loops.map((loop) => loop.stop()));
    },
  };
}
