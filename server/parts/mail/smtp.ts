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
   * can fix it.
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
    super(translatable('The mail server: {said}', { said: shorten(said, ERROR_CHARACTERS) }));
    const isMendable = responseCode === 530 || command === 'MAIL FROM' || BLAMES_SENDER.test(said);
    this.refused = responseCode >= 500 && !isMendable ? REFUSED[code] : undefined;
  }
}

export interface Smtp {
  /** Rejects with a `MailFailure`. */
  send(to: string, message: MailMessage): Promise<void>;
  /** Connects and logs in, but sends nothing. */
  verify(): Promise<void>;
}

export function createSmtp({ smtp: url = '', mailFrom = '' }: Settings): Smtp {
  const { password, hostname } = new URL(url);
  const transport = createTransport({
    url,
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
