import type { Content } from '../../src/protocol/notification.ts';

/** What ties a monitor's Down to its Up, where it has sent no key. */
export interface InferredKey {
  key: string;
  resolved: boolean;
  /** Others may word theirs alike, so its Up counts as one only after a Down. */
  isVague: boolean;
}

/** A notification that has been checked and is ready to store. */
export interface Draft {
  topic?: string | undefined;
  content: Content;
  /** When it enters the inboxes, if not now. */
  dueAt?: number | undefined;
  /** Of a report on a group: a short hash of each alarm that fires. */
  alarms?: string[] | undefined;
  inferredKey?: InferredKey | undefined;
  /** What is the same in a retry of this request, and differs in any other. */
  asked?: unknown;
}
