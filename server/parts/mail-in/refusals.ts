// Nobody sees what a device is answered, so every refusal is logged, with what would mend it.
import type { Logger } from 'pino';
import { withoutQuotes } from '../../http/request-log.ts';
import type { LenientConnection } from './connection.ts';

export const CONNECTIONS_MEND = 'Raise --max-connections-per-address or --max-connections.';
export const ENCRYPTION_MEND =
  'Start the server with --tls-cert and --tls-key, or turn encryption off in the device.';
const LOGIN_MEND =
  'Have the device log in with PLAIN or LOGIN, or not at all and with the token in its recipient.';
const TLS_MEND = "The device must trust the server's certificate, and speak TLS 1.2 or later.";
const SYNTAX_MEND = 'Send MAIL FROM:<address>, RCPT TO:<address> and DATA, in this order.';

/** For the library's refusals, by code and command or by code alone. Our own say their mend themselves. */
const MENDS: Record<string, string> = {
  '500 STARTTLS': ENCRYPTION_MEND,
  '501 AUTH': LOGIN_MEND,
  '504 AUTH': LOGIN_MEND,
  '552 MAIL': 'Have the device attach less.',
  '452': 'Send to fewer recipients at a time.',
  '500': SYNTAX_MEND,
  '501': SYNTAX_MEND,
  '503': SYNTAX_MEND,
};

export function logRefusals(connection: LenientConnection, log: Logger): void {
  const ip = connection.remoteAddress;
  connection.on('refusal', (status: number, text: string) => {
    const { step } = connection;
    const mend = MENDS[`${status} ${step}`] ?? MENDS[status];
    log.warn({ status, ip, reason: withoutQuotes(text), mend }, `A mail was refused at ${step}`);
  });
  connection.on('error', ({ code }: NodeJS.ErrnoException) =>
    log.debug({ code }, 'A mail connection failed'),
  );
  connection.once('closed', () => {
    const { _upgrading: isInHandshake, secure, hasOutcome, openingCommand } = connection;
    if (isInHandshake) return log.warn({ ip, mend: TLS_MEND }, 'A mail was refused: TLS failed');
    // A device that is not offered the encryption or the login that it insists on just hangs up.
    if (hasOutcome || !(secure || openingCommand === 'EHLO')) return;
    const mend = `${secure || connection._isSupported('STARTTLS') ? TLS_MEND : ENCRYPTION_MEND} ${LOGIN_MEND}`;
    log.warn({ ip, mend }, 'A device left without sending its mail');
  });
}
