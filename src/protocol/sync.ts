import { z } from 'zod';
import { LIMITS } from './limits.ts';
import { notificationSchema, stateSchema } from './notification.ts';
import { silenceSchema } from './on-call.ts';

const id = z.string().regex(/^[A-Za-z0-9]{1,64}$/);
/** Milliseconds by the device's clock, which may be wrong. */
const deviceTime = z.number();

/** A notification as one user's inbox holds it. */
const entrySchema = notificationSchema.extend({
  revision: z.number().describe('Rises with every change: of two copies, the higher is the newer'),
  changedAt: z
    .number()
    .describe("When its user or its sender last set the state, by the server's clock; 0 if never"),
  quiet: z.boolean().describe('Muted, or deferred by quiet hours, so it must not raise an alert'),
});
export type Entry = z.infer<typeof entrySchema>;

/**
 * A state set on a device. The server applies it if the device had seen the entry's latest revision,
 * or else if it was made later than the state that stands.
 */
const changeSchema = z.object({
  id,
  state: stateSchema,
  until: deviceTime.optional().describe('When a snooze ends'),
  at: deviceTime,
  handledAt: deviceTime
    .optional()
    .describe('With `deleted`: it was handled first, which may count for others'),
  undo: z.boolean().optional().describe("It takes back its user's last change, and nobody else's"),
  keepDeleted: z
    .boolean()
    .optional()
    .describe('It does not bring back what has been deleted since `basedOn`'),
  basedOn: z.number().describe('The revision that the device had; 0 for a copy that came by push'),
});
export type Change = z.infer<typeof changeSchema>;

/** "I'm on it", as said on a device. It does not apply if someone has taken the notification since. */
const takeChangeSchema = z.object({
  id,
  at: deviceTime,
  until: deviceTime.optional().describe('Without it, the user gives the notification back'),
  note: z
    .string()
    .max(2 * LIMITS.noteCharacters)
    .optional(),
});
export type TakeChange = z.infer<typeof takeChangeSchema>;

export const syncRequestSchema = z.object({
  cursor: z.string().max(200).optional(),
  now: deviceTime.describe("Lets the server take the error out of the device's other times"),
  changes: z.array(changeSchema).max(LIMITS.syncBatch).default([]),
  takes: z.array(takeChangeSchema).max(LIMITS.syncBatch).optional(),
  received: z.array(id).max(LIMITS.syncBatch).default([]).describe('What came by push since the last sync'),
  withDeleted: z
    .boolean()
    .optional()
    .describe('A first sync also brings what is deleted and can be restored'),
});
export type SyncRequest = z.infer<typeof syncRequestSchema>;

/**
 * What changed since the cursor, and the present form of everything that the request named; what does not
 * fit follows in the next answers. An id that the server does not know gets none: the device may hold the
 * only copy.
 */
export const syncResponseSchema = z.object({
  user: z.string().describe('Whose inbox this is'),
  accountId: z.number().describe('A later user with the same name gets another'),
  now: z.number().describe("The server's clock"),
  cursor: z.string(),
  more: z.boolean().describe('Ask again with the new cursor'),
  reset: z.boolean().describe('The cursor was too old or from before a restore, so sync began anew'),
  filling: z.boolean().describe('This page is part of a first or renewed sync, which runs newest first'),
  entries: z.array(entrySchema),
  removed: z.array(z.object({ id, revision: z.number() })).describe('Replaced, withdrawn or expired'),
  silences: z
    .array(silenceSchema.extend({ topic: z.string() }))
    .optional()
    .describe("The user's topics that are silenced, if any is"),
});
export type SyncResponse = z.infer<typeof syncResponseSchema>;
