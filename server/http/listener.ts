import { readFileSync, unwatchFile, watchFile } from 'node:fs';
import { createServer, type Server } from 'node:http';
import { createServer as createSecureServer, type Server as SecureServer } from 'node:https';
import type { AddressInfo, Server as NetServer, Socket } from 'node:net';
import { createSecureContext, type SecureContextOptions } from 'node:tls';
import { translatable } from '../../src/protocol/translatable.ts';
import { Problem } from '../base/problem.ts';
import type { Settings } from '../base/settings.ts';
import { MINUTE, SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { compileTrust, createTally, networkOf } from './peers.ts';
import { refuseOnSocket } from './problems.ts';
import { MendedConnection } from './raw-address.ts';

const SERVER_OPTIONS = {
  maxHeaderSize: 16 * 1024,
  headersTimeout: 10 * SECOND,
  /** Lets the largest file through at a megabit a second. */
  requestTimeout: 2 * MINUTE,
  connectionsCheckingInterval: SECOND,
  /** Longer than nginx keeps an idle connection, so that this server never closes one that nginx is about to reuse. */
  keepAliveTimeout: 65 * SECOND,
};
/** Longer than the pause between a live stream's pings. */
const SILENCE_MS = 30 * SECOND;
const RENEWAL_POLL_MS = SECOND;

export interface Listener {
  server: Server;
  /** Reads the certificate files again. */
  reload(): void;
  /** Calls `use` with the certificate, if there is one, now and at each renewal. */
  onCertificate(use: (certificate: SecureContextOptions) => void): void;
}

function readCertificates({ tlsCert, tlsKey, tlsClientCa }: Settings): SecureContextOptions {
  try {
    const [cert, key, ca] = [tlsCert, tlsKey, tlsClientCa].map((path) =>
      path ? readFileSync(path) : undefined,
    );
    createSecureContext({ cert, key, ca });
    return { cert, key, ca };
  } catch (error) {
    throw new Error(`Cannot use the TLS certificate and key: ${(error as Error).message}.`);
  }
}

function createSecureListener({ settings, log }: Context): Listener {
  let certificate = readCertificates(settings);
  const server: SecureServer = createSecureServer({
    ...SERVER_OPTIONS,
    ...certificate,
    handshakeTimeout: SERVER_OPTIONS.headersTimeout,
    // A client certificate is one more way in, so a client without one is still served.
    requestCert: Boolean(settings.tlsClientCa),
    rejectUnauthorized: false,
  });

  const onRenewal = [(renewed: SecureContextOptions): void => server.setSecureContext(renewed)];

  function reload(): void {
    try {
      certificate = readCertificates(settings);
      for (const use of onRenewal) use(certificate);
      log.info('The TLS certificate was reloaded');
    } catch (error) {
      // A renewal writes two files, which do not match until both are there.
      log.warn(`${(error as Error).message} The earlier one stays in use.`);
    }
  }

  for (const path of [settings.tlsCert, settings.tlsKey, settings.tlsClientCa]) {
    if (!path) continue;
    watchFile(path, { interval: RENEWAL_POLL_MS, persistent: false }, reload);
    server.once('close', () => unwatchFile(path, reload));
  }
  return {
    server,
    reload,
    onCertificate(use) {
      onRenewal.push(use);
      use(certificate);
    },
  };
}

/** The socket side of the server: TLS, and the limits on connections and on slow requests. */
export function createListener(context: Context): Listener {
  const { settings } = context;
  const listener = settings.tlsCert
    ? createSecureListener(context)
    : { server: createServer(SERVER_OPTIONS), reload() {}, onCertificate() {} };
  const tally = createTally({ total: settings.maxConnections, each: settings.maxConnectionsPerAddress });
  const trust = compileTrust(settings);

  listener.server.setTimeout(SILENCE_MS).prependListener('connection', (socket: Socket) => {
    // A MendedConnection wraps a socket that is already counted.
    if (socket instanceof MendedConnection) return;
    const { remoteAddress = '' } = socket;
    // A trusted proxy carries many clients, so only the total limit applies to it.
    const leave = tally.enter(trust(remoteAddress, 0) ? undefined : networkOf(remoteAddress));
    if (leave) socket.once('close', leave);
    else if (settings.tlsCert) socket.destroy();
    else
      refuseOnSocket(
        socket,
        new Problem(429, translatable('Too many connections are open.'), { retryAfterSeconds: 5 }),
      );
  });
  return listener;
}

/** Listens on a port, or says why it cannot. `flag` is the one that sets the port. */
export function bind(server: NetServer, host: string, port: number, flag: string): Promise<AddressInfo> {
  const causes: Record<string, string> = {
    EADDRINUSE: `Port ${port} is already in use; choose another with ${flag}.`,
    EACCES: `You may not listen on port ${port}; choose one above 1023 with ${flag}.`,
  };
  return new Promise((resolve, reject) => {
    server.once('error', ({ code, message }: NodeJS.ErrnoException) =>
      reject(
        new Error(
          causes[code ?? ''] ?? `Cannot listen on ${host} (${code ?? message}); choose another with --host.`,
        ),
      ),
    );
    server.listen({ host, port, backlog: 4096 }, () => resolve(server.address() as AddressInfo));
  });
}
