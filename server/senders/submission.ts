// What passes between a format and `submit`.
import type { Fields } from '../base/fields.ts';
import type { Problem } from '../base/problem.ts';
import type { IncomingFile } from '../inbox/files/files.ts';
import type { PublishOptions } from '../inbox/publish.ts';
import type { Fallback } from '../outbox/channel.ts';
import type { LeaveOut } from './draft/salvage.ts';

/** What every format is translated into. */
export interface Submission extends Omit<PublishOptions, 'alongside' | 'revise'> {
  fields: Fields;
  /** For other products' formats: what is optional and unusable is left out with a note, and not refused. */
  forgiving?: boolean;
  /** The format's name, if monitors use it without sending a key. A `KeyFinder` may then supply one. */
  format?: string;
  /** The channel on which its sender gets a copy, whatever its priority. */
  carbonCopyOn?: Fallback;
  /** For a report on a group of alarms: a short hash of each one that fires. */
  alarms?: string[] | undefined;
  /** Set it where the sender gave no text: it replaces the body, unless there is a file. */
  fallbackBody?: string | undefined;
}

/** What a format can do while it reads a request. */
export interface Intake {
  /** Stores the request's file as it arrives. */
  keepFile(file: IncomingFile): Promise<void>;
  /** Like `keepFile`, but a file that cannot be kept is noted as left out, and the reason is returned. */
  offerFile(file: IncomingFile): Promise<Problem | undefined>;
  /** Notes that a file does not fit, if that is what the error says, and otherwise throws it. */
  loseFile(name: string | undefined, error: unknown): Problem;
  leaveOut: LeaveOut;
  /** Notes that text was in an unknown charset. */
  noteUnknownCharset(charset: string): void;
}
