import { setTimeout as sleep } from 'node:timers/promises';
import { contactOf } from '../base/contact.ts';
import type { Running } from '../base/every.ts';
import { Rerun } from '../base/rerun.ts';
import { SECOND } from '../base/time.ts';
import type { Context } from '../db/context.ts';
import { claim, readyServices } from './claim.ts';
import { createComplaints } from './complaints.ts';
import { deliveryEvents } from './events.ts';
import { Lane } from './lane.ts';
import { isAnyDue, RENEW_MS, releaseDue, renewLeases } from './leases.ts';
import { type Outcome, outcomeOf } from './outcome.ts';
import type { Tools } from './push/courier.ts';
import { Encryptor } from './push/encryptor.ts';
import type { Push } from './push/push.ts';
import { createSpacing } from './push/spacing.ts';
import { createAuthorizer } from './push/vapid-tokens.ts';
import type { Verdict } from './push/verdict.ts';
import { record } from './record.ts';

/** How often to look for pauses and leases that have run out. New pushes are signalled, and never wait for it. */
const TICK_MS = 250;
/** How long an outcome waits for others to be written with. */
const GATHER_MS = 20;
/** How long a stop waits for answers. */
const DRAIN_MS = 3 * SECOND;
/** The lanes share this many pushes in memory, though each can always have a few. */
const ALLOWANCE = { total: 2048, least: 16 };

/** Sends what is in the outbox until stopped. Any number of servers may do so on one database. */
export function startDispatcher(context: Context): Running {
  return new Dispatcher(context);
}

/** The one loop between the database and the lanes: each round writes outcomes and claims more. */
class Dispatcher {
  readonly #context: Context;
  readonly #tools: Tools;
  readonly #complain: ReturnType<typeof createComplaints>;
  readonly #lanes = new Map<string, Lane>();
  readonly #spacing = createSpacing();
  readonly #unwritten: Outcome[] = [];
  readonly #ticker = setInterval(() => this.#tick(), TICK_MS);
  readonly #stopListening: () => void;
  /** Apart from the rounds, so that it is done by the time that the one under way is. */
  readonly #looks = new Rerun(() => this.#guard(() => this.#look()));
  readonly #rounds = new Rerun(() => this.#guard(() => this.#round()));
  #isTimeToRelease = true;
  #gatherTimer: NodeJS.Timeout | undefined;
  #renewedAt = 0;
  #stopping = false;

  constructor(context: Context) {
    const { db, log, settings, now } = context;
    const authorize = createAuthorizer(contactOf(settings));
    this.#context = context;
    this.#tools = { settings, now, authorize, encryptor: new Encryptor(log) };
    this.#complain = createComplaints(log);
    this.#stopListening = db.onSignal(({ kind }) => {
      if (kind === 'outbox' || kind === 'unknown') this.#looks.ask();
    });
    this.#looks.ask();
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    this.#stopListening();
    clearInterval(this.#ticker);
    await this.#looks.running;
    await this.#rounds.running;
    await this.#untilAnswered(DRAIN_MS);
    for (const lane of this.#lanes.values()) lane.close();
    await this.#untilAnswered(SECOND);
    this.#rounds.ask();
    await Promise.all([this.#rounds.running, this.#tools.encryptor.close()]);
    clearTimeout(this.#gatherTimer);
  }

  #held(): Push[] {
    return [...this.#lanes.values()].flatMap((lane) => [...lane.held]);
  }

  async #untilAnswered(limitMs: number): Promise<void> {
    const deadline = performance.now() + limitMs;
    while (this.#held().length > 0 && performance.now() < deadline) await sleep(GATHER_MS);
  }

  #tick(): void {
    for (const [service, lane] of this.#lanes) {
      if (!lane.isBusy && !lane.isConnected) this.#lanes.delete(service);
    }
    this.#isTimeToRelease = true;
    this.#looks.ask();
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
        // In this order, so that after an outage a server never takes its own pushes for a dead one's.
        const outcomes = [...this.#unwritten];
        const held = renewing || releasing ? this.#held().map((push) => push.id) : [];
        await record(tx, outcomes, now());
        if (held.length > 0) await renewLeases(tx, held, now());
        if (releasing) await releaseDue(tx, now());
        const handOvers: (() => void)[] = [];
        for (const { lane, want } of wants) {
          const claiming = claim(tx, want, this.#spacing, now());
          await tx.meanwhile(claiming.then((claimed) => handOvers.push(() => lane.take(want, claimed))));
        }
        return { written: outcomes.length, handOvers };
      },
      // At worst, a power cut has a push sent again.
      { together: 'outbox', durable: false },
    );
    this.#unwritten.splice(0, written);
    if (renewing) this.#renewedAt = now();
    for (const handOver of handOvers) handOver();
    if (wants.some(({ lane }) => lane.want())) this.#rounds.ask();
  }

  async #look(): Promise<void> {
    const services = await readyServices(this.#context.db);
    for (const service of services.filter((service) => !this.#lanes.has(service))) {
      const onVerdict = this.#settle.bind(this, new URL(service).host);
      this.#lanes.set(
        service,
        new Lane(service, this.#tools, { onVerdict, onHungry: () => this.#rounds.ask() }),
      );
    }
    const allowance = Math.max(ALLOWANCE.least, Math.floor(ALLOWANCE.total / services.length));
    for (const service of services) this.#lanes.get(service)?.notice(allowance);
    this.#rounds.ask();
  }

  #settle(host: string, push: Push, verdict: Verdict): void {
    const now = this.#context.now();
    const outcome = outcomeOf(push, verdict, now);
    const { kind, error } = outcome;
    this.#unwritten.push(outcome);
    deliveryEvents(this.#context).emit('pushed', {
      service: host,
      outcome: kind,
      secondsQueued: (now - push.queued_at) / SECOND,
    });
    if (error) {
      const level = kind === 'refused' ? 'error' : kind === 'gone' ? 'info' : 'warn';
      this.#complain(level, `${host} ${kind}`, `Push to device ${push.device_id} at ${host}: ${error}`);
    }
    this.#gatherTimer ??= setTimeout(() => {
      this.#gatherTimer = undefined;
      this.#rounds.ask();
    }, GATHER_MS);
  }
}
