import { createHash, X509Certificate } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { createServer as createTlsServer } from 'node:tls';
import { listenOnLoopback } from '../machine.ts';
import { testCertificate } from '../programs/certificate.ts';
import type { Channel, Message } from './channel.ts';
import type { Mailbox } from './mailbox.ts';
import { encode, type Field, withLength } from './protobuf.ts';

/** Chromium puts this host in its endpoints, wherever it registered them. */
export const FCM_HOST = 'jmt17.google.com';

// These and the field numbers below are from checkin.proto and mcs.proto in Chromium's google_apis/gcm.
const STREAM_VERSION = 41;
const LOGIN_RESPONSE = 3;
const DATA_MESSAGE = 8;

export interface Fcm {
  /** Point Chromium at it. */
  flags: string[];
  close(): Promise<void>;
}

/** The side of Google's push service that one Chromium talks to: check-in, registration and the stream. */
export async function startFcm(mailbox: Mailbox): Promise<Fcm> {
  const registrations = new Map<Channel, URLSearchParams>();

  function register(form: URLSearchParams): string {
    // Chromium also registers for its own purposes, under a project's number and not a VAPID key.
    if (/^\d+$/.test(form.get('sender') ?? '')) return 'unused';
    if (!form.has('delete')) {
      const channel = mailbox.open(form.get('sender') ?? undefined);
      registrations.set(channel, form);
      return channel.id;
    }
    for (const [channel, earlier] of registrations) {
      if (earlier.get('X-subtype') === form.get('X-subtype')) channel.ended = true;
    }
    return 'deleted';
  }

  const { key, cert } = testCertificate();
  const web = await listenOnLoopback(
    createServer(async (request, response) => {
      const body = await text(request).catch(() => '');
      response.end(request.url === '/checkin' ? checkIn() : `token=${register(new URLSearchParams(body))}`);
    }),
  );
  const stream = await listenOnLoopback(
    createTlsServer({ key, cert, noDelay: true }, (socket) => {
      socket.on('error', () => socket.destroy());
      // First comes the login. The rest is acknowledgements, which nothing here needs.
      socket.once('data', () => {
        socket.write(Buffer.concat([Buffer.of(STREAM_VERSION), packet(LOGIN_RESPONSE, [1, 'stand-in'])]));
        const disconnect = mailbox.connect((channel, message) => {
          socket.write(dataMessage(message, registrations.get(channel)));
        });
        socket.on('close', disconnect);
      });
    }),
  );

  const publicKey = new X509Certificate(cert).publicKey.export({ type: 'spki', format: 'der' });
  return {
    flags: [
      `--gcm-checkin-url=http://127.0.0.1:${web.port}/checkin`,
      `--gcm-registration-url=http://127.0.0.1:${web.port}/register`,
      `--gcm-mcs-endpoint=https://127.0.0.1:${stream.port}`,
      `--ignore-certificate-errors-spki-list=${createHash('sha256').update(publicKey).digest('base64')}`,
    ],
    async close() {
      await Promise.all([web.close(), stream.close()]);
    },
  };
}

function checkIn(): Buffer {
  const field = { ok: 1, time: 3, deviceId: 7, securityToken: 8 };
  return encode([field.ok, 1], [field.time, Date.now()], [field.deviceId, 1n], [field.securityToken, 1n]);
}

function dataMessage({ id, body }: Message, registration?: URLSearchParams): Buffer {
  const field = { id: 2, from: 3, category: 5, appData: 7, persistentId: 9, rawData: 21 };
  const registered = (name: string): string => registration?.get(name) ?? '';
  const appData = (name: string, value: string): Field => [field.appData, encode([1, name], [2, value])];
  const payload: Field[] = [appData('content-encoding', 'aes128gcm'), [field.rawData, body]];
  return packet(
    DATA_MESSAGE,
    [field.id, id],
    [field.from, registered('sender')],
    [field.category, registered('app')],
    [field.persistentId, id],
    appData('subtype', registered('X-subtype')),
    ...(body.length > 0 ? payload : []),
  );
}

function packet(tag: number, ...fields: Field[]): Buffer {
  return Buffer.concat([Buffer.of(tag), withLength(encode(...fields))]);
}
