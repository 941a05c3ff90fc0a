import type { Content } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import type { Reader } from '../db/database.ts';

/** A key derived from a monitor's text, which links its Down to its Up where it sends no key. */
export interface InferredKey {
  key: string;
  resolved: boolean;
  /** Other senders may use the same wording, so an Up counts as a recovery only after a Down. */
  isVague: boolean;
}

/** A notification that has been checked and is ready to store. */
export interface Draft {
  topic?: string | undefined;
  content: Content;
  /** When it enters the inboxes, if not now. */
  dueAt?: number | undefined;
  /** For a report on a group of alarms: a short hash of each alarm that fires. */
  alarms?: string[] | undefined;
  inferredKey?: InferredKey | undefined;
  /** Identifies the request for an Idempotency-Key: equal in a retry, and different in any other request. */
  asked?: unknown;
}

/** Changes a draft on its way into a topic. It runs inside the publish, so it reads by prepared queries only. */
export type Reviser = (reader: Reader, topic: string, caller: Caller, draft: Draft) => Promise<Draft>;

/** Puts a note before those on what was left out. */
export function withNote(content: Content, field: string, reason: string): Content {
  return { ...content, leftOut: [{ field, reason }, ...(content.leftOut ?? [])] };
}
