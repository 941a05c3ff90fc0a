import { setTimeout as sleep } from 'node:timers/promises';
import { awaitAll } from '../base/await-all.ts';
import type { Running } from '../base/every.ts';
import { groupBy } from '../base/group-by.ts';
import { Rerun } from '../base/rerun.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { type Channel, channelsOf } from './channel.ts';
import { claim, readyServices } from './claim.ts';
import { createComplaints } from './complaints.ts';
import type { Delivery, Gate } from './delivery.ts';
import { deliveryEvents } from './events.ts';
import { Lane } from './lane.ts';
import { isAnyDue, RENEW_MS, releaseDue, renewLeases } from './leases.ts';
import { type Outcome, outcomeOf, type Verdict } from './outcome.ts';
import { record } from './record.ts';

/** How often to look for pauses and leases that have run out. New deliveries are signalled, and never wait for it. */
const TICK_MS = 250;
/** How long an outcome waits for others to be written with. */
const GATHER_MS = 20;
/** How long a stop waits for answers. */
const DRAIN_MS = 3 * SECOND;
/** The lanes share this many messages in memory, though each can always have a few. */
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

/** The one loop between the database and the lanes: each round writes outcomes and claims more. */
export class Dispatcher {
  readonly #context: Context;
  readonly #gate: Gate;
  readonly #complain: ReturnType<typeof createComplaints>;
  readonly #lanes = new Map<string, Lane>();
  readonly #unwritten: (Outcome & { channel: Channel })[] = [];
  /** Apart from the rounds, so that it is done by the time that the one under way is. */
  readonly #looks = new Rerun(() => this.#guard(() => this.#look()));
  readonly #rounds = new Rerun(() => this.#guard(() => this.#round()));
  #isTimeToRelease = false;
  #gatherTimer: NodeJS.Timeout | undefined;
  #renewedAt = 0;
  #stopping = false;

  constructor(context: Context, gate: Gate) {
    this.#context = context;
    this.#gate = gate;
    this.#complain = createComplaints(context.log);
  }

  /** Looks for deliveries that are ready. */
  look(): void {
    this.#looks.ask();
  }

  /** The same, and puts back in line those whose wait is over. */
  tick(): void {
    for (const [service, lane] of this.#lanes) if (lane.isIdle) this.#lanes.delete(service);
    this.#isTimeToRelease = true;
    this.look();
  }

  /** Resolves once all that was claimed is answered and written, or after this long. */
  async drain(limitMs: number): Promise<void> {
    const deadline = performance.now() + limitMs;
    await this.#looks.running;
    await this.#rounds.running;
    while (this.#held().length + this.#unwritten.length > 0 && performance.now() < deadline) {
      if (this.#held().length > 0) await sleep(1);
      this.#rounds.ask();
      await this.#rounds.running;
    }
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    await this.drain(DRAIN_MS);
    for (const lane of this.#lanes.values()) lane.close();
    await this.drain(SECOND);
    await Promise.all([...channelsOf(this.#context).values()].map((channel) => channel.close?.()));
    clearTimeout(this.#gatherTimer);
  }

  #held(): Delivery[] {
    return [...this.#lanes.values()].flatMap((lane) => [...lane.held].flat());
  }

  async #guard(work: () => Promise<void>): Promise<void> {
    // Nothing is lost: outcomes are kept for the next tick, and a claim that went astray runs out.
    await work().catch(({ message }: Error) =>
      this.#complain('error', 'database', `Pushes have to wait. ${message}`),
    );
  }

  async #round(): Promise<void> {
    const { db, now } = this.#context;
    const release = this.#isTimeToRelease;
    this.#isTimeToRelease = false;
    const releasing = release && (await isAnyDue(db, now()));
    const wants = [...this.#lanes.values()].flatMap((lane) => {
      const want = this.#stopping ? undefined : lane.want();
      return want ? [{ lane, want }] : [];
    });
    const renewing = Math.abs(now() - this.#renewedAt) >= RENEW_MS && this.#held().length > 0;
    if (wants.length + this.#unwritten.length === 0 && !releasing && !renewing) return;

    const { written, handOvers } = await db.write(
      async (tx) => {
        // In this order, so that after an outage a server never takes its own deliveries for a dead one's.
        const outcomes = [...this.#unwritten];
        const held = renewing || releasing ? this.#held().map(({ id }) => id) : [];
        await record(tx, outcomes, now());
        for (const [channel, own] of groupBy(outcomes, ({ channel }) => channel))
          await channel.learn?.(tx, own, now());
        if (held.length > 0) await renewLeases(tx, held, now());
        if (releasing) await releaseDue(tx, now());
        const handOvers = await awaitAll(
          wants.map(async ({ lane, want }) => {
            const claimed = await claim(tx, lane.channel, want, this.#gate, now());
            return () => lane.take(want, claimed);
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
    if (wants.some(({ lane }) => lane.want())) this.#rounds.ask();
  }

  async #look(): Promise<void> {
    const ready = await readyServices(this.#context.db);
    const allowance = Math.max(ALLOWANCE.least, Math.floor(ALLOWANCE.total / ready.length));
    for (const { service, channel: name } of ready) {
      // What is for a channel that this server lacks waits for a server that has it.
      const channel = channelsOf(this.#context).get(name);
      if (channel) (this.#lanes.get(service) ?? this.#openLane(service, channel)).notice(allowance);
    }
    this.#rounds.ask();
  }

  #openLane(service: string, channel: Channel): Lane {
    const lane = new Lane(service, channel, {
      onAnswer: (message, verdicts) => this.#settle(channel, message, verdicts),
      onHungry: () => this.#rounds.ask(),
    });
    this.#lanes.set(service, lane);
    return lane;
  }

  #settle(channel: Channel, message: Delivery[], verdicts: Verdict[]): void {
    const now = this.#context.now();
    const outcomes = message.map((delivery, index) => outcomeOf(delivery, verdicts[index] as Verdict, now));
    for (const outcome of outcomes) {
      this.#unwritten.push(Object.assign(outcome, { channel }));
      deliveryEvents(this.#context).emit('tried', channel.name, outcome);
    }
    const failure = outcomes.find(({ error }) => error);
    if (failure) {
      const { kind, delivery, error } = failure;
      const level = kind === 'refused' ? 'error' : kind === 'gone' ? 'info' : 'warn';
      this.#complain(level, `${delivery.service} ${kind}`, `${channel.describe(delivery)}: ${error}`);
    }
    // A mail server may answer after the stop has given up on it. Its lease then runs out.
    if (this.#stopping) return;
    this.#gatherTimer ??= setTimeout(() => {
      this.#gatherTimer = undefined;
      this.#rounds.ask();
    }, GATHER_MS);
  }
}
