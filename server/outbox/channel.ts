// What the outbox needs of a way to reach people. All else, from claims to giving up, is the same for every channel.
import { type RawBuilder, sql as raw } from 'kysely';
import type { Caller } from '../base/caller.ts';
import { type Context, perContext } from '../db/context.ts';
import type { Transaction } from '../db/database.ts';
import type { Delivery, Gate } from './delivery.ts';
import type { Outcome, SendResult } from './outcome.ts';

/** What a channel is given when its deliveries are claimed. */
export interface Turn<Item = Delivery> {
  now: number;
  gate: Gate;
  /** The gate lets these go now. */
  admitted: Item[];
  /** These have just been skipped, since nobody has them open any more. */
  settled: Item[];
}

/** Carries messages to one service. A message is one request, and may stand for several deliveries. */
export interface ServiceClient<Item> {
  /** How many messages can be on their way at once, if that is known. */
  readonly capacity: number | undefined;
  readonly isConnected: boolean;
  /** Resolves once all are on their way. Each is answered exactly once, with a result for each of its items. */
  send(messages: Item[][], onAnswer: (message: Item[], results: SendResult[]) => void): Promise<void>;
  close(): void;
}

/** Makes a channel one that is tried only when a push has brought no response. */
export interface Fallback {
  /**
   * A subquery of whom it reaches (`user_id`), where (`channel`, `target`, `service`), after how long without a
   * response (`wait_ms`) and from which `min_priority` up, and whether that is `failing`. Several channels may share one.
   */
  targets: RawBuilder<unknown>;
  /** Why a sender who asks for a copy at this address cannot have one, if so. */
  refuseCarbonCopy?(caller: Caller, address: string): Promise<string | undefined>;
}

export interface Channel<Item extends Delivery = Delivery> {
  name: string;
  fallback?: Fallback;
  /** Makes messages of the deliveries that are to go now, and puts off or finishes each of the others. */
  pace(tx: Transaction, turn: Turn): Promise<Item[][]>;
  connect(service: string): ServiceClient<Item>;
  /** Writes what outcomes tell about their targets. */
  learn?(tx: Transaction, outcomes: Outcome<Item>[], now: number): Promise<void>;
  /** For the log, as in "Push to device X". */
  describe(item: Item): string;
  close?(): Promise<void>;
}

/** A literal, not a parameter, since only then is the partial index on fallback deliveries used. */
export const IS_FALLBACK = raw<boolean>`channel <> 'push'`;

/** The server's channels, by name. */
export const channelsOf = perContext(() => new Map<string, Channel>());

export function addChannel<Item extends Delivery>(context: Context, channel: Channel<Item>): void {
  // The outbox hands a channel only the items that the channel has made.
  channelsOf(context).set(channel.name, channel as unknown as Channel);
}

export function fallbacksOf(context: Context): Fallback[] {
  return [...new Set([...channelsOf(context).values()].flatMap(({ fallback }) => fallback ?? []))];
}
