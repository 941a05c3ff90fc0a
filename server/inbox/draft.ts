import type { Content } from '../../src/protocol/notification.ts';

/** A notification that has been checked and is ready to store. */
export interface Draft {
  topic?: string | undefined;
  content: Content;
  /** When it enters the inboxes, if not now. */
  dueAt?: number | undefined;
  /** What is the same in a retry of this request, and differs in any other. */
  asked?: unknown;
}
