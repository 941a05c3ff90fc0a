import type { Content } from '../../src/protocol/notification.ts';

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
