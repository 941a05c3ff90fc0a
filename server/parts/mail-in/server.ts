import { once } from 'node:events';
import type { Socket } from 'node:net';
import { SMTPServer, type SMTPServerError } from 'smtp-server';
import type { Problem } from '../../base/problem.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { bind, type Listener } from '../../http/listener.ts';
import { createTally, networkOf } from '../../http/peers.ts';
import { toProblem } from '../../http/problems.ts';
import type { OpenPort } from '../part.ts';
import { LenientConnection } from './connection.ts';
import { createSteps, MAIL_BYTES } from './delivery.ts';
import { CONNECTIONS_MEND, ENCRYPTION_MEND, logRefusals } from './refusals.ts';

const LIMITS = { size: MAIL_BYTES, maxRecipients: 20, socketTimeout: 30 * SECOND, closeTimeout: 4 * SECOND };
/** Longer than Postfix goes on using a connection. */
const CONNECTION_MS = 10 * MINUTE;

/** How long the greeting waits for a device that begins with TLS. */
const FIRST_BYTE_MS = 100;
const TLS_HANDSHAKE = 0x16;

async function beginsWithTls(socket: Socket): Promise<boolean> {
  await once(socket, 'readable', { signal: AbortSignal.timeout(FIRST_BYTE_MS) }).catch(() => {});
  const start: Buffer | null = socket.read();
  if (start) socket.unshift(start);
  return start?.[0] === TLS_HANDSHAKE;
}

/** The SMTP reply code. A code below 500 tells the sender to retry, and 421 also closes the connection. */
function codeOf({ status, field }: Problem, step: string): number {
  if (status === 401) return step === 'AUTH' ? 535 : 550;
  if (field === 'mail') return 552;
  if (field === 'token') return 421;
  return status === 413 || status === 429 || status >= 500 ? 451 : 550;
}

export async function takeMail(
  context: Context,
  askedPort: number,
  { onCertificate }: Listener,
): Promise<OpenPort> {
  const { settings, log } = context;
  const { logIn, checkRecipient, deliver } = createSteps(context);
  const tally = createTally({ total: settings.maxConnections, each: settings.maxConnectionsPerAddress });

  function refusal(error: unknown, step: string): SMTPServerError {
    const problem = toProblem(error);
    if (problem.status >= 500 && problem !== error) log.error({ err: error }, 'A mail failed');
    return Object.assign(new Error(problem.message), { responseCode: codeOf(problem, step) });
  }

  const server = new SMTPServer({
    ...LIMITS,
    name: settings.url ? new URL(settings.url).hostname : 'pushtray',
    // Without a certificate, smtp-server would offer STARTTLS with its built-in, publicly known key.
    disabledCommands: settings.tlsCert ? [] : ['STARTTLS'],
    logger: false,
    // AUTH takes only tokens, never passwords, and a token is also accepted unencrypted in the address.
    allowInsecureAuth: true,
    authOptional: true,
    disableReverseLookup: true,
    lenientAddressParsing: true,
    allowHalfOpen: true,
    // The defaults wait a turn, in which a command that has already arrived would be refused as too early.
    onConnect: (_session, done) => done(),
    onSecure: (_socket, _session, done) => done(),
    onAuth: (given, session, done) =>
      logIn(given, session).then(
        (user) => done(null, { user }),
        (error) => done(refusal(error, 'AUTH')),
      ),
    onRcptTo: ({ address }, session, done) =>
      checkRecipient(address, session).then(
        () => done(),
        (error) => done(refusal(error, 'RCPT')),
      ),
    onData: (data, session, done) =>
      deliver(data, session).then(
        () => done(null, 'Stored'),
        (error) => done(refusal(error, 'DATA')),
      ),
  });
  onCertificate((certificate) => server.updateSecureContext(certificate));
  server.on('error', (error: NodeJS.ErrnoException) =>
    log.debug({ code: error.code }, 'A mail connection failed'),
  );

  function turnAway(socket: Socket, reason: string, mend: string): void {
    log.warn({ status: 421, ip: socket.remoteAddress, reason, mend }, 'A mail was refused at the greeting');
    socket.end(`421 ${reason}\r\n`, () => socket.destroy());
  }

  server.connect = async (socket: Socket, options) => {
    socket.on('error', () => {});
    const leave = !socket.destroyed && tally.enter(networkOf(socket.remoteAddress));
    if (!leave) return turnAway(socket, 'Too many connections are open.', CONNECTIONS_MEND);
    const connection = new LenientConnection(server, socket, options);
    connection.needsUpgrade = await beginsWithTls(socket);
    if (socket.destroyed) return leave();
    if (connection.needsUpgrade && !settings.tlsCert) {
      leave();
      return turnAway(
        socket,
        'The device began with TLS, but the server has no certificate.',
        ENCRYPTION_MEND,
      );
    }
    const deadline = setTimeout(() => socket.destroy(), CONNECTION_MS).unref();
    // Not the socket's `close`, whose listeners the library removes when TLS begins.
    connection.once('closed', () => {
      leave();
      clearTimeout(deadline);
    });
    logRefusals(connection, log);
    server.connections.add(connection);
    connection.init();
  };

  const { port } = await bind(server.server, settings.host, askedPort, '--mail-port');
  return { takes: 'mail', port, stop: () => new Promise((resolve) => server.close(() => resolve())) };
}
