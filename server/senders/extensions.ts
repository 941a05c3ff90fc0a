// How one part extends the formats of another, without either naming the other.
import type { Content } from '../../src/protocol/notification.ts';
import type { Caller } from '../base/caller.ts';
import { perContext } from '../db/context.ts';
import type { Bytes } from '../http/input/bytes.ts';
import type { InferredKey, Reviser } from '../inbox/draft.ts';
import type { Submission } from './submission.ts';

/** A way to read a body, which a sender picks by its name. */
export interface Template {
  maxBytes: number;
  /** The status to answer in place of 429, if the sender would give up after that one. */
  busyStatus?: number;
  read(body: Bytes): Promise<Submission>;
}

/** Finds a key in the wording of a monitor's report, and whether that is a recovery. */
export type KeyFinder = (format: string, content: Content, caller: Caller) => InferredKey | undefined;

export const extensionsOf = perContext(() => ({
  templates: new Map<string, Template>(),
  keyFinders: [] as KeyFinder[],
  revise: undefined as Reviser | undefined,
}));
