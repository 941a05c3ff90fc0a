import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import PostalMime, { type Email } from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { testCertificate } from './certificate.ts';

const ACCOUNT = { username: 'post@example.com', password: 'p/ss#1' };

/** What becomes of a mail once its text has come: an SMTP code, a dropped connection, or no answer. */
export type Fate = number | 'drop' | 'hang';

export interface Received extends Email {
  /** The envelope's. */
  recipients: string[];
  raw: string;
  wasEncrypted: boolean;
}

export interface MailServer {
  url: string;
  /** The settings of a Pushtray that sends through it. */
  env: Record<string, string>;
  accepted: Received[];
  attempts: number;
  /** For the next mails, in order. After those it accepts. */
  fates: Fate[];
  close(): Promise<void>;
}

/** A real SMTP server on loopback, which insists on TLS and a login. */
export async function startMailServer({ secure = false } = {}): Promise<MailServer> {
  const { key, cert } = testCertificate();
  const sockets = new Map<number | undefined, Socket>();
  const refusal = (responseCode: number, text: string): Error =>
    Object.assign(new Error(text), { responseCode });

  const server = new SMTPServer({
    secure,
    key,
    cert,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth({ username, password }, _, done) {
      const isRight = username === ACCOUNT.username && password === ACCOUNT.password;
      done(isRight ? null : refusal(535, 'Wrong password'), { user: username });
    },
    async onData(stream, session, done) {
      // A sender that is killed leaves its mail unfinished.
      const raw = await buffer(stream).catch(() => undefined);
      if (!raw) return;
      const recipients = session.envelope.rcptTo.map(({ address }) => address);
      const fate = mail.fates.shift();
      mail.attempts++;
      if (fate === 'drop') sockets.get(session.remotePort)?.destroy();
      if (typeof fate === 'number') done(refusal(fate, `Not for <${recipients}>`));
      if (fate) return;
      mail.accepted.push({
        ...(await PostalMime.parse(raw)),
        recipients,
        raw: String(raw),
        wasEncrypted: session.secure,
      });
      done();
    },
  });
  server.on('error', () => {});
  server.server.on('connection', (socket: Socket) => sockets.set(socket.remotePort, socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const login = Object.values(ACCOUNT).map(encodeURIComponent).join(':');
  const url = `${secure ? 'smtps' : 'smtp'}://${login}@127.0.0.1:${(server.server.address() as AddressInfo).port}`;
  const mail: MailServer = {
    url,
    env: { PUSHTRAY_SMTP: url, PUSHTRAY_MAIL_FROM: 'pushtray@example.com' },
    accepted: [],
    attempts: 0,
    fates: [],
    close() {
      for (const socket of sockets.values()) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
  return mail;
}

/** The links in a mail that mark something handled. */
export function handleLinks({ text = '' }: Received): string[] {
  return text.match(/(?<=^Mark it handled: )\S+/gm) ?? [];
}
