// Writes a mail, and hands it to the mail server.
import { toQuietHours } from '../../alerting/quiet-hours.ts';
import { groupBy } from '../../base/group-by.ts';
import { languageOf } from '../../base/language.ts';
import type { Context } from '../../db/context.ts';
import type { ServiceClient } from '../../outbox/channel.ts';
import type { SendResult } from '../../outbox/outcome.ts';
import type { Copies } from '../common/digest.ts';
import { appUrlFor, makeLink } from '../common/links.ts';
import { MAIL_LINKS } from './addresses.ts';
import { type Linked, writeMessage } from './messages.ts';
import type { Mailed } from './pace.ts';
import { MailFailure, type MailMessage, type Smtp } from './smtp.ts';

/** Concurrent SMTP connections. The outbox keeps one of them in reserve. */
const CONNECTIONS = 6;

type Envelope = Mailed['envelope'];

/** `origin` gives the address at which this server listens, for links where no better one is known. */
export function createMailClient(context: Context, smtp: Smtp, origin: () => string): ServiceClient<Mailed> {
  async function compose(named: Copies<Mailed>[], { to, unnamed }: Envelope): Promise<MailMessage> {
    const appUrl = await appUrlFor(context, to.id, origin());
    const listed: Linked[] = [];
    for (const [{ id, notification, kind, state }] of named) {
      const handleUrl =
        state === 'open' ? appUrl + (await makeLink(context, MAIL_LINKS, id, to.address)) : undefined;
      listed.push({ notification, isEscalated: kind === 'escalated', handleUrl });
    }
    const timeZone = toQuietHours(to.quiet_hours)?.timeZone ?? 'UTC';
    return writeMessage(listed, named.flat().length + unnamed, {
      ...languageOf(to.locale),
      appUrl,
      timeZone,
    });
  }

  /**
   * Gives a result for each item of `named`. A digest whose text is refused is halved until the refused item
   * is alone.
   */
  async function post(named: Copies<Mailed>[], envelope: Envelope): Promise<SendResult[]> {
    try {
      await smtp.send(envelope.to.address, await compose(named, envelope));
      return named.map(() => ({ kind: 'accepted' }));
    } catch (failure) {
      const refused = failure instanceof MailFailure ? failure.refused : undefined;
      if (refused === 'text' && named.length > 1) {
        const half = Math.ceil(named.length / 2);
        const first = await post(named.slice(0, half), { ...envelope, unnamed: 0 });
        return [...first, ...(await post(named.slice(half), envelope))];
      }
      const error = (failure as Error).message;
      return named.map(() =>
        refused ? { kind: 'failed', error } : { kind: 'retry', error, notBeforeMs: 0 },
      );
    }
  }

  async function resultsFor(mail: Mailed[]): Promise<SendResult[]> {
    const named = [...groupBy(mail, ({ notification }) => notification).values()];
    const results = await post(named, (mail[0] as Mailed).envelope);
    return named.flatMap((copies, index) => copies.map(() => results[index] as SendResult));
  }

  return {
    capacity: CONNECTIONS,
    isConnected: false,
    async send(mails, onAnswer) {
      for (const mail of mails) void resultsFor(mail).then((results) => onAnswer(mail, results));
    },
    close() {},
  };
}
