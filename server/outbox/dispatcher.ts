import { setTimeout as sleep } from 'node:timers/promises';
import { awaitAll } from '../base/await-all.ts';
import type { Running } from '../base/every.ts';
import { groupBy } from '../base/group-by.ts';
import { Rerun } from '../base/rerun.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { type Channel, channelsOf } from './channel.ts';
import { claim, readyServices } from './claim.ts';
import type { Delivery, Gate } from './delivery.ts';
import { deliveryEvents } from './events.ts';
import { isAnyDue, RENEW_MS, releaseDue, renewLeases } from './leases.ts';
import { type Outcome, outcomeOf, type SendResult } from './outcome.ts';
import { record } from './record.ts';
import { ServiceQueue } from './service-queue.ts';
import { createThrottledLog } from './throttled-log.ts';

/** How often to look for pauses and leases that have run out. New deliveries are signalled, and never wait for it. */
const TICK_MS = 250;
/** How long an outcome waits for others to be written with. */
const GATHER_MS = 20;
/** How long a stop waits for answers. */
const DRAIN_MS = 3 * SECOND;
/** The queues share this many messages in memory, though each can always have a few. */
const ALLOWANCE = { total: 2048, least: 16 };

/** Sends what is in the outbox until stopped. Any number of servers may do so on one database. */
export function startDispatcher(context: Context, gate: Gate): Running {
  const dispatcher = new Dispatcher(context, gate);
  const ticker = setInterval(() => dispatcher.tick(), TICK_MS);
  const stopListening = context.db.onSignal(({ kind }) => {
    if (kind === 'outbox' || kind === 'unknown') dispatcher.look();
  });
  dispatcher.tick();
  return {
    stop() {
      stopListening();
      clearInterval(ticker);
      return dispatcher.stop();
    },
  };
}

/** The one loop between the database and the queues: each round writes outcomes and claims more. */
export class Dispatcher {
  readonly #context: Context;
  readonly #gate: Gate;
  readonly #logThrottled: ReturnType<typeof createThrottledLog>;
  readonly #queues = new Map<string, ServiceQueue>();
  readonly #unwritten: (Outcome & { channel: Channel })[] = [];
  /** The search for ready services runs beside the rounds, so that the next round need not wait for it. */
  readonly #looks = new Rerun(() => this.#guard(() => this.#look()));
  readonly #rounds = new Rerun(() => this.#guard(() => this.#round()));
  #isTimeToRelease = false;
  #gatherTimer: NodeJS.Timeout | undefined;
  #renewedAt = 0;
  #stopping = false;

  constructor(context: Context, gate: Gate) {
    this.#context = context;
    this.#gate = gate;
    this.#logThrottled = createThrottledLog(context.log);
  }

  /** Looks for deliveries that are ready. */
  look(): void {
    this.#looks.ask();
  }

  /** Like `look`, and also requeues the deliveries whose wait is over. */
  tick(): void {
    for (const [service, queue] of this.#queues) if (queue.isIdle) this.#queues.delete(service);
    this.#isTimeToRelease = true;
    this.look();
  }

  /** Resolves once all that was claimed is answered and written, or after this long. */
  async drain(limitMs: number): Promise<void> {
    const deadline = performance.now() + limitMs;
    await this.#looks.running;
    await this.#rounds.running;
    while (this.#inFlight().length + this.#unwritten.length > 0 && performance.now() < deadline) {
      if (this.#inFlight().length > 0) await sleep(1);
      this.#rounds.ask();
      await this.#rounds.running;
    }
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await this.drain(DRAIN_MS);
    for (const queue of this.#queues.values()) queue.close();
    await this.drain(SECOND);
    await Promise.all([...channelsOf(this.#context).values()].map((channel) => channel.close?.()));
    clearTimeout(this.#gatherTimer);
  }

  #inFlight(): Delivery[] {
    return [...this.#queues.values()].flatMap((queue) => [...queue.inFlight].flat());
  }

  async #guard(work: () => Promise<void>): Promise<void> {
    // Nothing is lost: outcomes are kept for the next tick, and the lease of a lost claim expires.
    await work().catch(({ message }: Error) =>
      this.#logThrottled('error', 'database', `Pushes have to wait. ${message}`),
    );
  }

  async #round(): Promise<void> {
    const { db, now } = this.#context;
    const release = this.#isTimeToRelease;
    this.#isTimeToRelease = false;
    const releasing = release && (await isAnyDue(db, now()));
    const wants = [...this.#queues.values()].flatMap((queue) => {
      const want = this.#stopping ? undefined : queue.want();
      return want ? [{ queue, want }] : [];
    });
    const renewing = Math.abs(now() - this.#renewedAt) >= RENEW_MS && this.#inFlight().length > 0;
    if (wants.length + this.#unwritten.length === 0 && !releasing && !renewing) return;

    const { written, handOvers } = await db.write(
      async (tx) => {
        // Leases are renewed before any are released, so that after an outage a server keeps its own claims.
        const outcomes = [...this.#unwritten];
        const inFlight = renewing || releasing ? this.#inFlight().map(({ id }) => id) : [];
        await record(tx, outcomes, now());
        for (const [channel, own] of groupBy(outcomes, ({ channel }) => channel))
          await channel.learn?.(tx, own, now());
        if (inFlight.length > 0) await renewLeases(tx, inFlight, now());
        if (releasing) await releaseDue(tx, now());
        const handOvers = await awaitAll(
          wants.map(async ({ queue, want }) => {
            const claimed = await claim(tx, queue.channel, want, this.#gate, now());
            return () => queue.take(want, claimed);
          }),
        );
        return { written: outcomes.length, handOvers };
      },
      // At worst, a power cut has something sent again.
      { together: 'outbox', durable: false },
    );
    this.#unwritten.splice(0, written);
    if (renewing) this.#renewedAt = now();
    for (const handOver of handOvers) handOver();
    if (wants.some(({ queue }) => queue.want())) this.#rounds.ask();
  }

  async #look(): Promise<void> {
    const ready = await readyServices(this.#context.db);
    const allowance = Math.max(ALLOWANCE.least, Math.floor(ALLOWANCE.total / ready.length));
    for (const { service, channel: name } of ready) {
      // What is for a channel that this server lacks waits for a server that has it.
      const channel = channelsOf(this.#context).get(name);
      if (channel) (this.#queues.get(service) ?? this.#openQueue(service, channel)).notice(allowance);
    }
    this.#rounds.ask();
  }

  #openQueue(service: string, channel: Channel): ServiceQueue {
    const queue = new ServiceQueue(service, channel, {
      onAnswer: (message, results) => this.#settle(channel, message, results),
      onRoom: () => this.#rounds.ask(),
    });
    this.#queues.set(service, queue);
    return queue;
  }

  #settle(channel: Channel, message: Delivery[], results: SendResult[]): void {
    const now = this.#context.now();
    const outcomes = message.map((delivery, index) => outcomeOf(delivery, results[index] as SendResult, now));
    for (const outcome of outcomes) {
      this.#unwritten.push(Object.assign(outcome, { channel }));
      deliveryEvents(this.#context).emit('tried', channel.name, outcome);
    }
    const failure = outcomes.find(({ error }) => error);
    if (failure) {
      const { kind, delivery, error } = failure;
      const level = kind === 'refused' ? 'error' : kind === 'gone' ? 'info' : 'warn';
      this.#logThrottled(level, `${delivery.service} ${kind}`, `${channel.describe(delivery)}: ${error}`);
    }
    // A mail server may answer after the stop has given up on it. Its lease then runs out.
    if (this.#stopping) return;
    this.#gatherTimer ??= setTimeout(() => {
      this.#gatherTimer = undefined;
      this.#rounds.ask();
    }, GATHER_MS);
  }
}
