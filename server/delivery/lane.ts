import type { Claim, Want } from './claim.ts';
import { ORDINARY_TURN } from './fairness.ts';
import { Courier, type Tools } from './push/courier.ts';
import type { Push } from './push/push.ts';
import type { Verdict } from './push/verdict.ts';

/** Each is a few milliseconds of work, between which requests get their turn. */
const BATCH = 64;
const MOST_HELD = 512;
/** This share of a lane is kept from floods, so that even at a slow service others can overtake them. */
const RESERVE = 1 / 8;
const ANY_TURN = 2 ** 31 - 1;

export interface LaneListener {
  onVerdict(push: Push, verdict: Verdict): void;
  /** The lane has room for more, and there may be more. */
  onHungry(): void;
}

/** Decides how much to claim for one push service, so that none waits for another. */
export class Lane {
  /** Claimed, and not yet answered. */
  readonly held = new Set<Push>();
  readonly #service: string;
  readonly #courier: Courier;
  readonly #listener: LaneListener;
  /** How many of those are not yet on their way. */
  #preparing = 0;
  #allowance = MOST_HELD;
  /** The outbox may hold more for this service. */
  #backlog = false;
  /** Some of that may be new since the last claim, and so worth a claim however little room there is. */
  #news = false;

  constructor(service: string, tools: Tools, listener: LaneListener) {
    this.#service = service;
    this.#courier = new Courier(service, tools);
    this.#listener = listener;
  }

  get isBusy(): boolean {
    return this.#backlog || this.held.size > 0;
  }

  get isConnected(): boolean {
    return !this.#courier.pool.isEmpty;
  }

  /** The outbox has pushes for this service, of which the lane may hold `allowance` at once. */
  notice(allowance: number): void {
    this.#allowance = Math.min(allowance, MOST_HELD);
    this.#backlog = true;
    this.#news = true;
  }

  want(): Want | undefined {
    if (!this.#backlog) return undefined;
    const service = this.#service;
    const size = Math.min(this.#allowance, this.#courier.pool.capacity ?? BATCH);
    const reserve = Math.ceil(size * RESERVE);
    const room = size - reserve - this.held.size;
    const lastTurn = this.#news ? Math.max(...[...this.held].map((push) => push.turn)) : 0;
    const isFull = this.#preparing > BATCH || room < (this.#news ? 1 : Math.min(BATCH, size / 4));
    // What may overtake a flood is claimed by itself, so that it waits for no batch.
    if (this.#news && (isFull || lastTurn > ORDINARY_TURN) && room + reserve > 0) {
      return {
        service,
        limit: Math.min(room + reserve, BATCH),
        beforeTurn: Math.min(lastTurn, ORDINARY_TURN + 1),
      };
    }
    return isFull ? undefined : { service, limit: Math.min(room, BATCH), beforeTurn: ANY_TURN };
  }

  /** Sends what was claimed for a `want`. */
  take({ beforeTurn }: Want, { pushes, more }: Claim): void {
    if (beforeTurn === ANY_TURN) this.#backlog = more;
    this.#news = more && beforeTurn !== ANY_TURN;
    if (pushes.length === 0) return;
    for (const push of pushes) this.held.add(push);
    this.#preparing += pushes.length;
    void this.#courier
      .send(pushes, (push, verdict) => {
        this.held.delete(push);
        this.#listener.onVerdict(push, verdict);
        this.#askForMore();
      })
      .then(() => {
        this.#preparing -= pushes.length;
        this.#askForMore();
      });
  }

  /** Whatever is still on its way gets the verdict to retry. */
  close(): void {
    this.#courier.pool.close();
  }

  #askForMore(): void {
    if (this.want()) this.#listener.onHungry();
  }
}
