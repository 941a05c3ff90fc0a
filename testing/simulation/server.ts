// The real server without its listener and its interval timers: the simulation says when it looks for what is due.
import { pino } from 'pino';
import { gate } from '../../server/alerting/gate.ts';
import { insertAccount } from '../../server/auth/accounts.ts';
import type { Caller } from '../../server/base/caller.ts';
import type { Context } from '../../server/db/context.ts';
import type { DatabasePlace } from '../../server/db/place.ts';
import { findUserId } from '../../server/db/users.ts';
import { rewindIfSetBack } from '../../server/inbox/rewind.ts';
import { fireDue } from '../../server/inbox/schedule.ts';
import type { Timer } from '../../server/inbox/timer.ts';
import { openContext } from '../../server/installation.ts';
import { ALL_TABLES } from '../../server/operations/backup/tables.ts';
import { addChannel } from '../../server/outbox/channel.ts';
import { readyServices } from '../../server/outbox/claim.ts';
import { registerDevice } from '../../server/outbox/devices.ts';
import { Dispatcher } from '../../server/outbox/dispatcher.ts';
import { isAnyDue } from '../../server/outbox/leases.ts';
import { createPushChannel } from '../../server/outbox/push/channel.ts';
import { createChannels } from '../../server/parts/channels/channel.ts';
import { failingChannels } from '../../server/parts/channels/health.ts';
import { createUserChannel } from '../../server/parts/channels/manage.ts';
import { deadlines } from '../../server/parts/checks/alarms.ts';
import { watchForDowntime } from '../../server/parts/checks/downtime.ts';
import { setAddress } from '../../server/parts/mail/addresses.ts';
import { createMailChannel } from '../../server/parts/mail/channel.ts';
import { deadDevices } from '../../server/parts/mail/dead-devices.ts';
import { readSettings } from '../../server/read-settings.ts';
import { grant } from '../../server/topics/members.ts';
import { createTopic } from '../../server/topics/topics.ts';
import { SECOND } from '../../src/protocol/time.ts';
import { WAIT_MS } from './model/alerts.ts';
import { type Model, OWNER, USERS, type User } from './model/facts.ts';
import type { Services } from './services.ts';

export const TOPIC = 'ops';
const APP_URL = 'https://push.example.com/';
const SETTINGS = { url: APP_URL, smtp: 'smtp://127.0.0.1', mailFrom: 'pushtray@example.com' };
/** A server that needs more rounds than this to settle is in an endless loop. */
const MOST_ROUNDS = 50;

export class Server {
  context!: Context;
  readonly callers = {} as Record<User, Caller>;
  /** What it has logged of failures that are its own. */
  readonly errors: string[] = [];
  readonly #place: DatabasePlace;
  readonly #services: Services;
  #dispatcher!: Dispatcher;
  #timers: Timer[] = [];

  constructor(place: DatabasePlace, services: Services) {
    this.#place = place;
    this.#services = services;
  }

  async start(): Promise<void> {
    // A push service's refusal is an error for the operator, but none of the server's.
    const write = (line: string): void => void (line.includes('Push to device') || this.errors.push(line));
    const settings = readSettings({ ...this.#place, ...SETTINGS }, {});
    const context = await openContext(settings, pino({ level: 'error' }, { write }), () => Date.now());
    addChannel(
      context,
      createPushChannel(context, (origin) => this.#services.transportTo(origin)),
    );
    addChannel(
      context,
      createMailChannel(context, this.#services, () => APP_URL),
    );
    for (const channel of createChannels({
      context,
      request: this.#services.callWebhook,
      origin: () => APP_URL,
    }))
      addChannel(context, channel);
    this.#dispatcher = new Dispatcher(context, gate);
    // The machine's clocks stand still, or a slow step would count as downtime.
    this.#timers = [
      watchForDowntime(() => ({ uptimeMs: 0, wallMs: 0 })),
      deadlines,
      deadDevices,
      failingChannels,
    ];
    this.context = context;
  }

  async stop(): Promise<void> {
    await this.#dispatcher.stop();
    await this.context.db.close();
  }

  /** Creates the model's users, all in one topic. */
  async populate({ people }: Model): Promise<void> {
    const { db, realm, now } = this.context;
    await db.write(async (tx) => {
      for (const name of USERS) {
        await insertAccount(tx, realm, { name, password: name });
        this.callers[name] = { userId: await findUserId(tx, name), name, admin: false };
        if (name === OWNER) await createTopic(tx, TOPIC, now(), this.callers[name]);
        else await grant(tx, TOPIC, { user: name, role: 'writer' }, 'admin');
      }
    });
    for (const user of USERS) {
      const [{ fallback }, config] = [
        people[user],
        { url: `https://hooks.example.com/${user}`, secret: 'whsec_' },
      ];
      if (fallback === 'mail') await setAddress(this.context, user, `${user}@example.com`);
      if (fallback === 'webhook')
        await createUserChannel(this.context, this.callers[user], {
          type: fallback,
          config,
          after: WAIT_MS.webhook / SECOND,
          minPriority: 4,
        });
      if (people[user].device !== 'none') await this.subscribe(user);
    }
  }

  /** Leaves the database as a first start does, which is quicker than making another. */
  empty(): Promise<void> {
    const kept = ['meta', 'counters', 'vapid_keys'];
    return this.context.db.write(async ({ sql }) => {
      for (const table of ALL_TABLES.toReversed())
        if (!kept.includes(table)) await sql.deleteFrom(table).execute();
      await sql.updateTable('counters').set({ value: 0 }).execute();
    });
  }

  async subscribe(user: User): Promise<void> {
    await registerDevice(this.context, this.callers[user], {
      subscription: this.#services.subscribe(user),
      appUrl: APP_URL,
    });
  }

  /** Corrects stored times after the clock was set back, as the schedule does before each round. */
  rewind(): Promise<void> {
    return rewindIfSetBack(this.context);
  }

  /** Does all that is due, and all that follows from that. */
  async settle(): Promise<void> {
    const { db, now } = this.context;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      await fireDue(this.context, this.#timers);
      if ((await readyServices(db)).length === 0 && !(await isAnyDue(db, now()))) return;
      this.#dispatcher.tick();
      await this.#dispatcher.drain(10 * SECOND);
    }
    throw new Error('The outbox never comes to rest.');
  }
}
