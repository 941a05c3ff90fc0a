// What is read from another product, in the terms in which it is stored. Each `origin` names an item for good, so
// that a later import knows it again.
import type { Role } from '../../../src/protocol/account.ts';
import type { Fields } from '../../base/fields.ts';
import type { Losses } from './losses.ts';

export interface Source {
  product: 'ntfy' | 'Gotify';
  users: SourceUser[];
  topics: SourceTopic[];
  tokens: SourceToken[];
  /** Oldest first. They are read one at a time, since there may be millions. */
  history: Iterable<SourceEvent>;
  historyLength: number;
  /** Each is due at its `time`. Left out if the files that were given cannot tell. */
  scheduled?: SourceEvent[] | undefined;
  /** What cannot come along. Reading `history` adds to it. */
  losses: Losses;
}

export interface SourceUser {
  origin: string;
  name: string;
  admin: boolean;
  bcrypt: string | undefined;
  identity?: { issuer: string; subject: string } | undefined;
}

export interface SourceTopic {
  origin: string;
  name: string;
  /** The name of the application that it is made for. No sender knows such a topic's name, so another will do. */
  application?: string;
  members: SourceMember[];
}

export interface SourceMember {
  user: SourceUser;
  role: Role;
  /** False for a writer who may not read. */
  follows: boolean;
}

export interface SourceToken {
  /** The token as the source keeps it. */
  kept: string;
  user: SourceUser;
  name: string;
  topic?: SourceTopic;
  sends: boolean;
  reads: boolean;
  expiresAt?: number | undefined;
  gotifyPriority?: number | undefined;
}

export interface SourceEvent {
  origin: string;
  time: number;
  /** Left out where only the event's place in the log is kept, as for a message that was deleted. */
  message?: SourceMessage | undefined;
}

export interface SourceMessage {
  topic: SourceTopic;
  /** Undefined if the sender was anonymous, or is gone. */
  sender: SourceUser | undefined;
  fields: Fields;
  /** The name of an uploaded file that it had. */
  lostFile?: string | undefined;
}
