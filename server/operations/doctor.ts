import { once } from 'node:events';
import { type IncomingMessage, get as plainGet } from 'node:http';
import { get as secureGet } from 'node:https';
import { text as readText } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { sql as raw } from 'kysely';
import { isLoopback } from '../../src/protocol/http.ts';
import { contactOf, NOBODY } from '../base/contact.ts';
import type { Settings } from '../base/settings.ts';
import { DAY, MINUTE, SECOND } from '../base/time.ts';
import type { Database } from '../db/database.ts';
import { readExisting } from '../db/open.ts';
import { describePlace } from '../db/place.ts';
import { isPushHost } from '../outbox/push/services.ts';
import { connectTo } from '../outbox/push/transport/socket.ts';
import { currentVapidKey } from '../outbox/push/vapid-keys.ts';
import { countDevices, measureQueue } from './status.ts';

const TIMEOUT_MS = 8 * SECOND;
const RENEW_WITHIN_DAYS = 10;
const STUCK_MS = 10 * MINUTE;

export interface Finding {
  level: 'ok' | 'warning' | 'FAILED';
  text: string;
  remedy?: string;
}

const ok = (text: string): Finding => ({ level: 'ok', text });
const warning = (text: string, remedy: string): Finding => ({ level: 'warning', text, remedy });
const failed = (text: string, remedy: string): Finding => ({ level: 'FAILED', text, remedy });

function causeOf(error: unknown): string {
  const { name, message, code } = error as NodeJS.ErrnoException;
  return name === 'AbortError' ? 'no answer in time' : message || String(code);
}

async function checkDatabase(db: Database, settings: Settings): Promise<Finding[]> {
  if (db.dialect === 'sqlite') {
    const { rows } = await raw<{ quick_check: string }>`select * from pragma_quick_check limit 1`.execute(
      db.sql,
    );
    if (rows[0]?.quick_check !== 'ok') throw new Error(`The database is damaged: ${rows[0]?.quick_check}`);
  }
  await db.write((tx) => tx.nextRevision());
  const { depth, oldest } = await measureQueue(db);
  const waited = Date.now() - (oldest ?? Date.now());
  const { subscribed, moved, onOldKey } = await countDevices(db);
  return [
    ok(`The database at ${describePlace(settings)} can be read and written.`),
    waited < STUCK_MS
      ? ok(`Pushes waiting: ${depth}.`)
      : warning(
          `Pushes waiting: ${depth}, the oldest for ${Math.round(waited / MINUTE)} minutes.`,
          'Make sure that a server is running; its log says what the push services answer.',
        ),
    ok(`Devices: ${subscribed} subscribed, ${moved} moved, ${onOldKey} still on an old key.`),
  ];
}

/** Only the services that devices use, and only as far as a TLS connection: nothing is pushed. */
async function checkServices({ sql }: Database, settings: Settings): Promise<Finding[]> {
  const services = await sql
    .selectFrom('devices')
    .select(({ fn }) => ['service', fn.max('last_error').as('error')])
    .where('subscribed', '=', 1)
    .groupBy('service')
    .execute();
  return Promise.all(
    services.map(async ({ service, error }) => {
      const { host } = new URL(service);
      if (!isPushHost(host, settings)) {
        return failed(`Devices use ${host}, which is not allowed.`, 'Add it to PUSHTRAY_PUSH_HOSTS.');
      }
      try {
        (await connectTo(service, AbortSignal.timeout(TIMEOUT_MS))).destroy();
      } catch (error) {
        const remedy =
          'Allow connections to it, or set HTTPS_PROXY; for a private authority, NODE_EXTRA_CA_CERTS.';
        return failed(`The push service ${host} cannot be reached: ${causeOf(error)}.`, remedy);
      }
      return error
        ? warning(`The push service ${host} is in reach, but a push failed.`, error)
        : ok(`The push service ${host} is in reach.`);
    }),
  );
}

function checkCertificate(socket: TLSSocket): Finding {
  const { valid_from, valid_to } = socket.getPeerCertificate();
  const leftMs = Date.parse(valid_to) - Date.now();
  const text =
    leftMs < DAY
      ? 'Its certificate is good for less than a day.'
      : `Its certificate is good for ${Math.floor(leftMs / DAY)} more days.`;
  // Some certificates last only days or hours, and are normally renewed when a third of that is left.
  const isOverdue =
    leftMs < Math.min(RENEW_WITHIN_DAYS * DAY, (Date.parse(valid_to) - Date.parse(valid_from)) / 4);
  return isOverdue ? warning(text, 'Renew it, or find out why renewal has stopped.') : ok(text);
}

async function checkAddress({ url }: Settings, key: string | undefined): Promise<Finding[]> {
  if (!url)
    return [warning('No public address is set.', 'Set PUSHTRAY_URL to the https address that phones use.')];
  const { protocol, hostname } = new URL(url);
  const get = protocol === 'https:' ? secureGet : plainGet;
  try {
    const request = get(`${url}api/config`, { agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    const security =
      protocol === 'https:'
        ? checkCertificate(response.socket as TLSSocket)
        : (isLoopback({ hostname }) ? warning : failed)(
            'It is not https, so no phone can get pushes.',
            'Put Caddy or Tailscale in front, or set --tls-cert.',
          );
    const isOurs = (await readText(response)).includes(key ?? 'vapidPublicKey');
    const remedy = [302, 303, 401, 403].includes(response.statusCode ?? 0)
      ? 'If the proxy has a sign-in of its own, let the paths in docs/sign-on.md through.'
      : 'Point the proxy at this server, and give both the same path.';
    const wrong = failed(`${url} answers (${response.statusCode}), but not as this installation.`, remedy);
    return [isOurs ? ok(`${url} leads to this installation.`) : wrong, security];
  } catch (error) {
    const remedy = /cert/i.test(causeOf(error))
      ? 'Get a certificate for this name from an authority that phones trust, and serve its whole chain.'
      : 'Check that the server and its proxy run, and that the name leads to them.';
    return [failed(`${url} cannot be reached: ${causeOf(error)}.`, remedy)];
  }
}

function checkContact(settings: Settings): Finding {
  const contact = contactOf(settings);
  if (contact !== NOBODY) return ok(`Push services are told to contact ${contact}.`);
  return warning('Push services have no way to contact you.', 'Set PUSHTRAY_CONTACT to your email address.');
}

export async function* examine(settings: Settings): AsyncGenerator<Finding> {
  let key: string | undefined;
  yield* await readExisting(settings, async (db) => {
    key = await currentVapidKey(db);
    return [...(await checkDatabase(db, settings)), ...(await checkServices(db, settings))];
  }).catch((error: unknown) => [
    failed(
      causeOf(error),
      'Check PUSHTRAY_DATA or PUSHTRAY_DATABASE and the free space; if it is damaged, restore a backup.',
    ),
  ]);
  yield* await checkAddress(settings, key);
  yield checkContact(settings);
}
