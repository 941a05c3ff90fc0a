// The handlers for the SMTP commands AUTH, RCPT and DATA.
import type { SMTPServerAuthentication, SMTPServerDataStream, SMTPServerSession } from 'smtp-server';
import { MIB } from '../../../src/protocol/limits.ts';
import { createGuessLimit, tokenAllowance } from '../../auth/guesses.ts';
import { noteRefusal } from '../../auth/token-refusals.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { networkOf } from '../../http/peers.ts';
import { toProblem } from '../../http/problems.ts';
import { countPublish } from '../../senders/rate-limit.ts';
import { submit } from '../../senders/submit.ts';
import { findDestination } from '../../topics/destination.ts';
import { LARGE_BYTES, LargeMails } from './large.ts';
import { type Mail, readMail, toSubmission } from './read.ts';
import { findCaller, findRecipient, type Recipient } from './recipient.ts';

/** Room for the largest file, in base64. */
export const MAIL_BYTES = 25 * MIB;
/** Each line costs the parser time. The largest allowed file takes 280,000 lines in base64. */
const MAIL_LINES = 400_000;
const LINE_FEED = 0x0a;

type Session = SMTPServerSession;

export interface Steps {
  /** Gives the token, for the session to keep. */
  logIn(given: SMTPServerAuthentication, session: Session): Promise<string>;
  checkRecipient(address: string, session: Session): Promise<void>;
  /** Resolves after the commit. */
  deliver(data: SMTPServerDataStream, session: Session): Promise<void>;
}

/** An oversized mail is still read to its end, since only then does its sender read the reply. */
async function collectMail(
  data: SMTPServerDataStream,
  waitForTurn: () => Promise<void>,
): Promise<Buffer[] | Problem> {
  const chunks: Buffer[] = [];
  let [lines, bytes] = [0, 0];
  const isTooLarge = (): boolean => data.sizeExceeded || lines > MAIL_LINES;
  try {
    for await (const chunk of data as AsyncIterable<Buffer>) {
      if (bytes <= LARGE_BYTES && bytes + chunk.length > LARGE_BYTES) await waitForTurn();
      bytes += chunk.length;
      for (let at = chunk.indexOf(LINE_FEED); at >= 0 && !isTooLarge(); at = chunk.indexOf(LINE_FEED, at + 1))
        lines++;
      if (isTooLarge()) chunks.length = 0;
      else chunks.push(chunk);
    }
  } catch {
    return new Problem(400, 'The sender hung up before the end of the mail.');
  }
  if (!isTooLarge()) return chunks;
  const message = `A mail is at most ${MAIL_BYTES / MIB} MiB and ${MAIL_LINES.toLocaleString('en')} lines.`;
  return new Problem(413, message, { field: 'mail' });
}

/** Recipients with the same token and topic count as one, whatever their domains. */
function distinct(recipients: Recipient[]): Recipient[] {
  return [...new Map(recipients.map((one) => [`${one.caller.token?.id} ${one.topic}`, one])).values()];
}

export function createSteps(context: Context): Steps {
  const guesses = createGuessLimit(context);
  const largeMails = new LargeMails(context.log);

  /** Only wrong tokens are rate-limited: many devices never retry, and a token is far too long to be guessed. */
  async function refuseGuess({ remoteAddress }: Session, message: string): Promise<never> {
    await guesses.check(tokenAllowance(networkOf(remoteAddress)), { wrong: true }).catch((error: unknown) => {
      throw error instanceof Problem ? new Problem(429, error.message, { field: 'token' }) : error;
    });
    throw new Problem(401, message);
  }

  async function requireRecipient(address: string, session: Session): Promise<Recipient> {
    const message =
      'This needs a valid token: send to TOKEN@any or topic+TOKEN@any, or log in with it. Nothing is relayed.';
    return (await findRecipient(context, address, session.user)) ?? refuseGuess(session, message);
  }

  function noteAndRethrow(recipients: Recipient[]): (error: unknown) => never {
    return (error) => {
      for (const { caller } of recipients)
        noteRefusal(context, caller.token?.id ?? '', toProblem(error).message);
      throw error;
    };
  }

  async function publish(mail: Mail, recipient: Recipient, ip: string): Promise<void> {
    const { caller } = recipient;
    await submit(context, { caller }, (intake) => toSubmission(mail, recipient, intake)).catch(
      (error: unknown) => {
        // 422: this mail was published before, but its file was kept then and not now, or the reverse.
        if (toProblem(error).status !== 422) throw error;
      },
    );
    context.log.info({ ip, user: caller.name, token: caller.token?.id }, 'A mail was taken');
  }

  function read(chunks: Buffer[] | Problem, sender: string, callers: Caller[]): Promise<Mail> {
    if (chunks instanceof Problem) return Promise.reject(chunks);
    const isLarge = chunks.reduce((bytes, { length }) => bytes + length, 0) > LARGE_BYTES;
    if (isLarge) return largeMails.read(chunks, sender, callers);
    return readMail(Buffer.concat(chunks), sender, callers);
  }

  async function receive(
    data: SMTPServerDataStream,
    session: Session,
    waitForTurn: () => Promise<void>,
  ): Promise<void> {
    const { rcptTo, mailFrom } = session.envelope;
    const chunks = await collectMail(data, waitForTurn);
    // The recipients are checked again, since a token may have been revoked since RCPT.
    const recipients = distinct(
      await Promise.all(rcptTo.map(({ address }) => requireRecipient(address, session))),
    );
    const callers = recipients.map(({ caller }) => caller);
    const mail = await read(chunks, mailFrom ? mailFrom.address : '', callers).catch(
      noteAndRethrow(recipients),
    );
    const failures: unknown[] = [];
    for (const recipient of recipients) {
      await publish(mail, recipient, session.remoteAddress)
        .catch(noteAndRethrow([recipient]))
        .catch((error: unknown) => failures.push(error));
    }
    if (failures.length > 0) throw failures[0];
  }

  return {
    async logIn({ username, password }, session) {
      const caller = (await findCaller(context, password ?? '')) ?? (await findCaller(context, username));
      return caller?.token?.secret ?? refuseGuess(session, 'The password must be a valid token.');
    },

    async checkRecipient(address, session) {
      const recipient = await requireRecipient(address, session);
      const { caller, topic } = recipient;
      await findDestination(context.db, caller, topic)
        .then(() => countPublish(context, caller))
        .catch(noteAndRethrow([recipient]));
    },

    deliver(data, session) {
      const delivery: Promise<void> = receive(data, session, () => largeMails.waitForTurn(delivery));
      return delivery;
    },
  };
}
