import type { Socket } from 'node:net';
import { SMTPServer, type SMTPServerError, type SMTPServerSession } from 'smtp-server';
import { SMTPConnection } from 'smtp-server/lib/smtp-connection';
import type { Problem } from '../../base/problem.ts';
import { MINUTE, SECOND } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { bind, type Listener } from '../../http/listener.ts';
import { createTally, networkOf } from '../../http/peers.ts';
import { toProblem } from '../../http/problems.ts';
import { withoutQuotes } from '../../http/request-log.ts';
import type { OpenPort } from '../part.ts';
import { createSteps, MAIL_BYTES } from './delivery.ts';

const LIMITS = { size: MAIL_BYTES, maxRecipients: 20, socketTimeout: 30 * SECOND, closeTimeout: 4 * SECOND };
/** Longer than Postfix goes on using a connection. */
const CONNECTION_MS = 10 * MINUTE;

/**
 * Accepts an invalid MAIL FROM, such as `root` or an address without brackets: the sender's address grants
 * nothing here.
 */
class LenientConnection extends SMTPConnection {
  override handler_MAIL(command: Buffer, done: () => void): void {
    const isValid = this._parseAddressCommand('mail from', command) !== false;
    super.handler_MAIL(isValid ? command : Buffer.from('MAIL FROM:<>'), done);
  }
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

  function refusal(error: unknown, step: string, { remoteAddress: ip }: SMTPServerSession): SMTPServerError {
    const problem = toProblem(error);
    const responseCode = codeOf(problem, step);
    if (problem.status >= 500 && problem !== error) log.error({ err: error }, 'A mail failed');
    log.warn(
      { status: responseCode, ip, reason: withoutQuotes(problem.message) },
      `A mail was refused at ${step}`,
    );
    return Object.assign(new Error(problem.message), { responseCode });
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
    onAuth: (given, session, done) =>
      logIn(given, session).then(
        (user) => done(null, { user }),
        (error) => done(refusal(error, 'AUTH', session)),
      ),
    onRcptTo: ({ address }, session, done) =>
      checkRecipient(address, session).then(
        () => done(),
        (error) => done(refusal(error, 'RCPT', session)),
      ),
    onData: (data, session, done) =>
      deliver(data, session).then(
        () => done(null, 'Stored'),
        (error) => done(refusal(error, 'DATA', session)),
      ),
  });
  onCertificate((certificate) => server.updateSecureContext(certificate));
  server.on('error', (error: NodeJS.ErrnoException) =>
    log.debug({ code: error.code }, 'A mail connection failed'),
  );

  server.connect = (socket: Socket, options) => {
    const leave = !socket.destroyed && tally.enter(networkOf(socket.remoteAddress));
    if (!leave)
      return void socket
        .on('error', () => {})
        .end('421 Too many connections are open.\r\n', () => socket.destroy());
    const deadline = setTimeout(() => socket.destroy(), CONNECTION_MS).unref();
    socket.once('close', () => {
      leave();
      clearTimeout(deadline);
    });
    const connection = new LenientConnection(server, socket, options);
    server.connections.add(connection.on('error', (error) => server.emit('error', error)));
    connection.init();
  };

  const { port } = await bind(server.server, settings.host, askedPort, '--mail-port');
  return { takes: 'mail', port, stop: () => new Promise((resolve) => server.close(() => resolve())) };
}
