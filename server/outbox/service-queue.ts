import type { Channel, ServiceClient } from './channel.ts';
import type { Claim, Want } from './claim.ts';
import type { Delivery } from './delivery.ts';
import { ORDINARY_TURN } from './fairness.ts';
import type { SendResult } from './outcome.ts';

/** Messages per claim. A batch is a few milliseconds of work, and requests are served between batches. */
const BATCH = 64;
const MOST_IN_FLIGHT = 512;
/** This share of a queue is kept from floods, so that even at a slow service others can overtake them. */
const RESERVE = 1 / 8;
/** From this turn on, a push is part of a flood or of low priority, and has no right to the reserve. */
const FLOOD_TURN = ORDINARY_TURN + 1;
const ANY_TURN = 2 ** 31 - 1;

/**
 * What the outbox may hold for a service. `news` has not been looked at, and may be urgent.
 * A `backlog` is what a claim left behind, and can wait until there is room for a good many.
 */
type Outbox = 'nothing' | 'backlog' | 'news';

interface QueueListener {
  onAnswer(message: Delivery[], results: SendResult[]): void;
  /** The queue has room for more, and there may be more. */
  onRoom(): void;
}

export interface QueueWant extends Want {
  /** How many notices the queue had had when it asked. */
  notices: number;
}

/**
 * Decides how much to claim for one service, so that none waits for another. A claim is of two kinds:
 * a batch is whatever is next in the outbox, and leaves the reserve free; overtakers are only those that
 * stand before something in flight, and may fill the reserve.
 */
export class ServiceQueue {
  /** Claimed, and not yet answered. */
  readonly inFlight = new Set<Delivery[]>();
  readonly channel: Channel;
  readonly #service: string;
  readonly #client: ServiceClient<Delivery>;
  readonly #listener: QueueListener;
  /** How many claimed messages are still being prepared, such as encrypted. */
  #preparing = 0;
  #allowance = MOST_IN_FLIGHT;
  #outbox: Outbox = 'nothing';
  #notices = 0;

  constructor(service: string, channel: Channel, listener: QueueListener) {
    this.#service = service;
    this.channel = channel;
    this.#client = channel.connect(service);
    this.#listener = listener;
  }

  get isIdle(): boolean {
    return this.#outbox === 'nothing' && this.inFlight.size === 0 && !this.#client.isConnected;
  }

  /** The outbox has deliveries for this service, of which the queue may hold `allowance` at once. */
  notice(allowance: number): void {
    this.#allowance = Math.min(allowance, MOST_IN_FLIGHT);
    this.#outbox = 'news';
    this.#notices++;
  }

  /** What to claim now, if anything. Asking changes nothing. */
  want(): QueueWant | undefined {
    if (this.#outbox === 'nothing') return undefined;
    const size = Math.min(this.#allowance, this.#client.capacity ?? BATCH);
    const room = size - this.inFlight.size;
    // A batch is claimed while the one before it is encrypted, and no further ahead.
    const batchRoom = this.#preparing > BATCH ? 0 : room - Math.ceil(size * RESERVE);

    if (this.#outbox === 'backlog') {
      const isWorthAClaim = batchRoom >= Math.min(BATCH, size / 4);
      return isWorthAClaim ? this.#upTo(batchRoom, ANY_TURN) : undefined;
    }
    return (
      this.#upTo(batchRoom, ANY_TURN) ?? this.#upTo(room, Math.min(lastTurnOf(this.inFlight), FLOOD_TURN))
    );
  }

  /** Sends what was claimed for a `want`. */
  take(want: QueueWant, { messages, more }: Claim): void {
    // A notice that came during the claim may be for deliveries that the claim did not see.
    if (want.notices === this.#notices) this.#outbox = leftAfter(want, more);
    // Sent separately, so that other messages do not wait until a flood's batch is encrypted.
    this.#send(messages.filter((message) => turnOf(message) < FLOOD_TURN));
    this.#send(messages.filter((message) => turnOf(message) >= FLOOD_TURN));
  }

  close(): void {
    this.#client.close();
  }

  #upTo(room: number, beforeTurn: number): QueueWant | undefined {
    if (room <= 0) return undefined;
    return { service: this.#service, limit: Math.min(room, BATCH), beforeTurn, notices: this.#notices };
  }

  #send(messages: Delivery[][]): void {
    if (messages.length === 0) return;
    for (const message of messages) this.inFlight.add(message);
    this.#preparing += messages.length;
    void this.#client
      .send(messages, (message, results) => {
        this.inFlight.delete(message);
        this.#listener.onAnswer(message, results);
        this.#askForMore();
      })
      .then(() => {
        this.#preparing -= messages.length;
        this.#askForMore();
      });
  }

  #askForMore(): void {
    if (this.want()) this.#listener.onRoom();
  }
}

function turnOf([first]: Delivery[]): number {
  return first?.turn ?? 0;
}

function lastTurnOf(messages: Iterable<Delivery[]>): number {
  let last = 0;
  for (const message of messages) last = Math.max(last, turnOf(message));
  return last;
}

function leftAfter({ beforeTurn }: Want, more: boolean): Outbox {
  if (beforeTurn === ANY_TURN) return more ? 'backlog' : 'nothing';
  // A claim for overtakers has not seen what stands behind them.
  return more ? 'news' : 'backlog';
}
