// Whom a mail is from, and where it goes: `TOKEN@any`, `topic+TOKEN@any`, or `topic@any` after AUTH.
import { TOKEN_PATTERN } from '../../auth/token-formats.ts';
import { callerByToken } from '../../auth/tokens.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import type { Context } from '../../db/context.ts';
import { findDestination } from '../../topics/destination.ts';

export interface Recipient {
  caller: Caller;
  topic: string | undefined;
  /** A sentence on why the topic in the address was not used. */
  loss?: string | undefined;
}

/**
 * Also tries the token in lower case, since some senders change an address's case. That cannot recover a
 * mixed-case token.
 */
export async function findCaller(context: Context, text = ''): Promise<Caller | undefined> {
  const lower = text.trim().toLowerCase();
  for (const token of new Set([text, lower, lower.replace(/^(tk_)?a/, 'A')])) {
    const caller = TOKEN_PATTERN.test(token) && (await callerByToken(context, token));
    if (caller) return caller;
  }
  return undefined;
}

/** A device that logs in often has a person's address as its recipient, which is no topic for its token. */
async function afterLogin({ db }: Context, caller: Caller, name = ''): Promise<Recipient> {
  try {
    await findDestination(db, caller, name);
    return { caller, topic: name };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const wasMeant = error.status === 403 && !caller.token?.topic;
    return {
      caller,
      topic: undefined,
      loss: wasMeant ? `The topic in the address. ${error.message}` : undefined,
    };
  }
}

/** `login` is the token that AUTH gave, if any. */
export async function findRecipient(
  context: Context,
  address: string,
  login?: string,
): Promise<Recipient | undefined> {
  const parts = address.replace(/@[^@]*$/, '').split('+', 2);
  // Either order will do, so that a token never becomes the name of a topic.
  for (const [token, topic] of [parts.toReversed(), parts]) {
    const caller = await findCaller(context, token);
    if (caller) return { caller, topic: topic || undefined };
  }
  const caller = await findCaller(context, login);
  return caller && afterLogin(context, caller, parts[0]);
}
