import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { createTransport } from 'nodemailer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import { isLoopback } from '../../../src/protocol/http.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import type { Settings } from '../../base/settings.ts';
import { SECOND } from '../../base/time.ts';
import { parseMailAddress } from './mail-address.ts';

const TIMEOUTS = { connectionTimeout: 10 * SECOND, greetingTimeout: 20 * SECOND, socketTimeout: 30 * SECOND };
const ERROR_CHARACTERS = 300;
/** Many servers refuse a sender, or to relay for it, only once they have heard the recipient or the text. */
const BLAMES_SENDER = /\bsender\b|send ?as\b|not verified|relay(ing)? (access )?(denied|not permitted)/i;
/** Gmail's limits for a day, which it reports with a permanent code. */
const IS_OVER_LIMIT = /\b5\.4\.5\b|daily .*(limit|quota)/i;
/** By what OpenSSL or the mail server says: what the operator is to do. */
const MENDS: [RegExp, string][] = [
  [
    /wrong version number|packet length too long/,
    'This port starts without TLS. Write smtp:// in place of smtps://, and STARTTLS is used.',
  ],
  [
    /\b5\.7\.(30|139)\b/,
    "Microsoft 365 takes no password here. Send through a connector, as the manual's page on mail says.",
  ],
];

/** By nodemailer's code. */
const REFUSED: Record<string, 'recipient' | 'text'> = { EENVELOPE: 'recipient', EMESSAGE: 'text' };

export interface MailMessage {
  subject: string;
  text: string;
}

/** The message is shown in the trail, so mail addresses are removed from it. */
export class MailFailure extends Error {
  /**
   * What the mail server refused permanently. A refused login or sender does not count, since the operator
   * can fix it, and nor does a limit that ends.
   */
  readonly refused: 'recipient' | 'text' | undefined;

  constructor(cause: unknown) {
    const {
      message,
      code = '',
      command,
      responseCode = 0,
    } = cause as Error & { code?: string; command?: string; responseCode?: number };
    const said = cleanLine(message.slice(0, 2 * ERROR_CHARACTERS)).replace(/[^\s<]*@[^\s>]*/g, '…');
    const mend = MENDS.find(([sign]) => sign.test(message))?.[1];
    super(translatable('The mail server: {said}', { said: mend ?? shorten(said, ERROR_CHARACTERS) }));
    const isMendable =
      responseCode === 530 || command === 'MAIL FROM' || BLAMES_SENDER.test(said) || IS_OVER_LIMIT.test(said);
    this.refused = responseCode >= 500 && !isMendable ? REFUSED[code] : undefined;
  }
}

export interface Smtp {
  /** Rejects with a `MailFailure`. */
  send(to: string, message: MailMessage): Promise<void>;
  /** Connects and logs in, but sends nothing. */
  verify(): Promise<void>;
}

/** The name for EHLO. A container's own name has no dot, so nodemailer would say [127.0.0.1], which relays refuse. */
function ownName({ url, mailFrom = '' }: Settings): string | undefined {
  const names = [
    url && new URL(url).hostname,
    domainToASCII(parseMailAddress(mailFrom)?.split('@').at(-1) ?? ''),
  ];
  return names.find((name) => name?.includes('.') && !isIP(name));
}

export function createSmtp(settings: Settings): Smtp {
  const { smtp: url = '', mailFrom = '' } = settings;
  const { password, hostname } = new URL(url);
  const transport = createTransport({
    url,
    name: ownName(settings),
    ...TIMEOUTS,
    // Otherwise a man in the middle could strip STARTTLS and read the password.
    requireTLS: password !== '' && !isLoopback({ hostname }),
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const from = mailFrom.includes('<')
    ? mailFrom
    : { name: 'Pushtray', address: parseMailAddress(mailFrom) ?? '' };
  const fail = (error: unknown): Promise<never> => Promise.reject(new MailFailure(error));

  return {
    async send(to, { subject, text }) {
      await transport
        .sendMail({
          from,
          to: { name: '', address: to },
          // Mail clients would decode text that looks like an RFC 2047 word, so such a subject is itself encoded.
          subject: subject.includes('=?') ? encodeWord(subject, 'B', 52) : subject,
          text,
          headers: {
            'Auto-Submitted': 'auto-generated',
            'X-Auto-Response-Suppress': 'All',
            'X-Pushtray': '1',
          },
        })
        .catch(fail);
    },
    async verify() {
      await transport.verify().catch(fail);
    },
  };
}
