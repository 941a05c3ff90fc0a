import { join } from 'node:path';
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { addAccount } from '../server/auth/accounts.ts';
import { createToken, type NewToken } from '../server/auth/tokens.ts';
import type { SettingInput } from '../server/base/settings.ts';
import type { Context } from '../server/db/context.ts';
import type { Reader } from '../server/db/database.ts';
import type { DatabasePlace } from '../server/db/place.ts';
import { fireDue } from '../server/inbox/schedule.ts';
import { openContext } from '../server/installation.ts';
import { readSettings } from '../server/read-settings.ts';
import { startServer } from '../server/server.ts';
import { PAGE_HEADER } from '../src/protocol/http.ts';
import { Api } from './api.ts';
import { root } from './machine.ts';
import { confinePushes, openPushService } from './outbox.ts';
import { migratedPlace } from './place.ts';
import type { PushService } from './push/service.ts';
import type { Subscriber } from './push/subscriber.ts';

export const PASSWORD = 'correct horse';

export interface Installation {
  url: string;
  mailPort: number | undefined;
  context: Context;
  place: DatabasePlace;
  service: PushService;
  /** The lines that it has logged. */
  log: string[];
  anonymous: Api;
  /** Makes an account whose password is PASSWORD. */
  user(name: string, admin?: boolean): Promise<Api>;
  token(user: string, options?: Partial<NewToken>): Promise<Api & { token: string }>;
  /** Signs in as the page does. */
  page(as: Api): Promise<Api>;
  /** Registers a device at the stand-in push service. */
  device(as: Api): Promise<Subscriber & { id: string }>;
  /** Moves its clock, and runs what has fallen due. */
  skipAhead(ms: number): Promise<void>;
  reload(): void;
  stop(): Promise<void>;
}

/** The whole server in this process, on loopback and with a clock that can be moved, until the end of the test. */
export async function install(
  where: Reader['dialect'] | DatabasePlace = 'sqlite',
  settings: SettingInput = {},
  startTime?: number,
): Promise<Installation> {
  const service = await openPushService();
  await confinePushes([service]);
  const place = typeof where === 'string' ? await migratedPlace(where) : where;
  const log: string[] = [];
  let ahead = startTime === undefined ? 0 : startTime - Date.now();
  const context = await openContext(
    readSettings({ ...place, port: '0', pushHosts: service.host, ...settings }, {}),
    pino({ level: 'debug' }, { write: (line) => log.push(line) }),
    () => Date.now() + ahead,
  );
  const server = await startServer(context, join(root, 'dist/app')).catch(async (error) => {
    await context.db.close();
    throw error;
  });
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopping ??= server.stop().then(() => context.db.close());
    return stopping;
  };
  onTestFinished(stop);
  const url = server.origin;

  return {
    url,
    context,
    place,
    service,
    log,
    stop,
    anonymous: new Api(url),
    mailPort: server.otherPorts.find(({ takes }) => takes === 'mail')?.port,
    reload: server.reload,
    async user(name, admin = false) {
      await addAccount(context, { name, password: PASSWORD, admin });
      return Api.as(url, { name, password: PASSWORD });
    },
    async token(user, options) {
      const { token } = await createToken(context, user, { name: 'Test', ...options });
      return Object.assign(Api.as(url, token), { token });
    },
    async page(as) {
      const { code } = (await as.call('POST', '/api/codes')).json;
      const { headers } = await new Api(url).call('POST', '/api/sign-ins', { code }, { [PAGE_HEADER]: '1' });
      return new Api(url, {
        [PAGE_HEADER]: '1',
        cookie: String(headers.get('set-cookie')).replace(/;.*/, ''),
      });
    },
    async device(as) {
      const subscriber = service.subscribe();
      const { json } = await as.call('POST', '/api/devices', { subscription: subscriber.subscription });
      return Object.assign(subscriber, { id: json.id });
    },
    async skipAhead(ms) {
      ahead += ms;
      await fireDue(context);
    },
  };
}

/** The titles of the pushes that have reached a device, in order. */
export function pushedTitles({ payloads }: Subscriber): string[] {
  return payloads.map(({ notification }) => notification.title);
}

/** Reads a live stream until the end of the test. `events` grows as they come, and ends with "closed". */
export async function listen(as: Api): Promise<{ status: number; events: string[] }> {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const { status, body } = await as.fetch('/api/events', { signal: leaving.signal });
  const events: string[] = [];
  const write = (text: string): void => void events.push(...(text.match(/(?<=^event: ).*/gm) ?? []));
  body
    ?.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write }))
    .then(
      () => events.push('closed'),
      () => {},
    );
  return { status, events };
}
