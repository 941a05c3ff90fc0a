import { sql as raw } from 'kysely';
import { translatable } from '../../src/protocol/translatable.ts';
import { fingerprint } from '../base/ids.ts';
import { Problem } from '../base/problem.ts';
import { MINUTE, SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { NOTE } from '../db/database.ts';
import { oneOf, prepare } from '../db/prepare.ts';

const WINDOW_MS = 10 * MINUTE;
/**
 * A window that ends further ahead than this was opened under a wrong clock. The margin allows for clock skew
 * between servers.
 */
const FURTHEST_END_MS = 2 * WINDOW_MS;

/** Wrong guesses allowed in a window. Java's client turns one wrong password into 20 requests. */
export const GUESSES = { atOneName: 60, atAllNames: 300, atCodes: 20, atTokens: 20 } as const;

/** Maps each counter's name to its limit. Every counter is per network address, never per user alone. */
export type Allowance = Record<string, number>;

export function passwordAllowance(address: string, name: string): Allowance {
  return {
    // The name is hashed because people sometimes type their password into the name field.
    [`password ${address} ${fingerprint(name)}`]: GUESSES.atOneName,
    [`password ${address}`]: GUESSES.atAllNames,
  };
}

export function codeAllowance(address: string): Allowance {
  return { [`code ${address}`]: GUESSES.atCodes };
}

export function tokenAllowance(address: string): Allowance {
  return { [`token ${address}`]: GUESSES.atTokens };
}

const isRunning = (now: number) =>
  raw<boolean>`guesses.expires_at - ${now} between 1 and ${raw.lit(FURTHEST_END_MS)}`;

const selectGuesses = prepare((sql, { subjects, now }: { subjects: string[]; now: number }, dialect) =>
  sql
    .selectFrom('guesses')
    .selectAll()
    .where(oneOf(dialect, 'subject', subjects))
    .where(isRunning(now)),
);

const countGuess = prepare((sql, { subject, now, end }: { subject: string; now: number; end: number }) =>
  sql
    .insertInto('guesses')
    .values({ subject, count: 1, expires_at: end })
    .onConflict((conflict) =>
      conflict.column('subject').doUpdateSet({
        count: raw`case when ${isRunning(now)} then guesses.count + 1 else 1 end`,
        expires_at: raw`case when ${isRunning(now)} then guesses.expires_at else ${end} end`,
      }),
    ),
);

export interface GuessLimit {
  /**
   * Counts a guess that was wrong, and throws once the allowance is used up, for a right guess too.
   * Call it after checking the guess and before telling the result: a burst cannot then outrun the count.
   */
  check(allowance: Allowance, guess: { wrong: boolean }): Promise<void>;
}

/** The counts are in the database, so that they hold across servers and restarts. */
export function createGuessLimit(context: Context): GuessLimit {
  const unwritten = new Map<string, number>();
  const readings = new Set<Promise<unknown>>();

  function countUnwritten(subjects: string[], step: 1 | -1): void {
    for (const subject of subjects) {
      const count = (unwritten.get(subject) ?? 0) + step;
      if (count === 0) unwritten.delete(subject);
      else unwritten.set(subject, count);
    }
  }

  async function record(subjects: string[], now: number): Promise<void> {
    countUnwritten(subjects, 1);
    try {
      await context.db.write(async (tx) => {
        for (const subject of subjects) await countGuess(tx, { subject, now, end: now + WINDOW_MS });
      }, NOTE);
      // A read that began before the commit may have missed this guess, so it stays counted in memory until then.
      await Promise.allSettled(readings);
      countUnwritten(subjects, -1);
    } catch {
      // A full disk must not lift the limit.
      setTimeout(() => countUnwritten(subjects, -1), WINDOW_MS).unref();
    }
  }

  return {
    async check(allowance, { wrong }) {
      const now = context.now();
      const subjects = Object.keys(allowance);
      const reading: ReturnType<typeof selectGuesses> = selectGuesses(context.db, { subjects, now }).finally(
        () => readings.delete(reading),
      );
      readings.add(reading);
      const { rows } = await reading;
      for (const [subject, allowed] of Object.entries(allowance)) {
        const { count = 0, expires_at = now + WINDOW_MS } = rows.find((row) => row.subject === subject) ?? {};
        if (count + (unwritten.get(subject) ?? 0) < allowed) continue;
        const minutes = Math.ceil((expires_at - now) / MINUTE);
        throw new Problem(
          429,
          translatable('Too many wrong guesses from your address. Try again in {count} min.', {
            count: minutes,
          }),
          {
            retryAfterSeconds: Math.ceil((expires_at - now) / SECOND),
          },
        );
      }
      if (wrong) await record(subjects, now);
    },
  };
}
