// Rules as a request may give them.
import { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { flag, line, priority } from '../../senders/draft/values.ts';

const filled = (characters: number) => line(characters).refine(Boolean, translatable('cannot be empty'));

/** A form or another program may write "none" as null or as an empty text. */
const optional = <Value>(schema: z.ZodType<Value>) =>
  z.preprocess((value) => (value === null || value === '' ? undefined : value), schema.optional());

const rule = z.strictObject({
  match: filled(LIMITS.matchCharacters).describe(
    'Compared with the title, or else the first line. * stands for any text',
  ),
  token: optional(filled(LIMITS.matchCharacters)).describe(
    'Keeps the rule to the token with this id or name',
  ),
  set: z.strictObject({
    priority: optional(priority).describe("In place of the sender's"),
    key: optional(filled(LIMITS.keyCharacters)).describe(
      "In place of the sender's. {1}, {2} stand for what the stars took",
    ),
    resolved: optional(flag).describe('Makes it the recovery of the incident with its key'),
    handled: optional(flag).describe('Lists it as handled, with no alert'),
  }),
});

export const givenRules = z.strictObject({
  rules: z.array(rule).max(LIMITS.rules).describe('The first that matches wins'),
});
