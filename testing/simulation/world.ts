// The real server, the model and the services, on one fake clock.
import { install } from '@sinonjs/fake-timers';
import type { DatabasePlace } from '../../server/db/place.ts';
import { matchAlarms } from './check.ts';
import { assertNoneOverdue, noteDevice, noteRequest, waiveWithheld } from './expectations.ts';
import type { Decision } from './model/decisions.ts';
import { type Entry, entriesOf, type Model, type Person, USERS, type User } from './model/facts.ts';
import { fireDue, setTime } from './model/time.ts';
import { assertOnCall, assertRecords, assertStates } from './records.ts';
import { Server } from './server.ts';
import { Services } from './services.ts';
import { adoptTimes } from './set-back.ts';

const START = Date.parse('2030-03-04T12:00:00Z');

function firstModel(): Model {
  const person = (own: Partial<Person>): Person => ({
    ...{ isMember: true, awayUntil: 0, mutedUntil: 0, minPriority: 1 },
    ...{ device: 'working', hasApple: false, ...own },
  });
  return {
    now: START,
    people: {
      ada: person({ fallback: 'mail' }),
      bob: person({ hasApple: true, fallback: 'webhook' }),
      eve: person({ fallback: 'mail' }),
      kim: person({ device: 'none' }),
    },
    policy: { isShared: false, minPriority: 1, steps: [] },
    handovers: { told: [] },
    reports: [],
  };
}

export class World {
  readonly model = firstModel();
  readonly services = new Services(() => this.trueTime);
  readonly server: Server;
  trueTime = START;
  /** How far the server's clock is ahead. */
  clockError = 0;
  wasSetBack = false;
  /** What each user's last decision was about, and how that stood before. */
  readonly undoable = new Map<User, { entry: Entry } & Pick<Decision, 'state' | 'snooze'>>();
  readonly #clock = install({ now: START, toFake: ['Date'] });
  readonly #random = Math.random;

  constructor(place: DatabasePlace) {
    this.server = new Server(place, this.services);
    // The server draws the pause before a retry, and a replay must draw the same.
    Math.random = () => (this.trueTime % 7) / 7;
  }

  async open(): Promise<void> {
    await this.server.start();
    await this.server.populate(this.model);
  }

  async close(): Promise<void> {
    try {
      await this.server.empty();
      await this.server.stop();
    } finally {
      this.#clock.uninstall();
      Math.random = this.#random;
    }
  }

  pass(ms: number): void {
    this.trueTime += ms;
    this.#clock.setSystemTime(this.trueTime + this.clockError);
    setTime(this.model, Date.now());
  }

  async setClockError(error: number): Promise<void> {
    const isSetBack = error < this.clockError;
    this.clockError = error;
    this.pass(0);
    if (!isSetBack) return;
    this.wasSetBack = true;
    await this.server.rewind();
    await adoptTimes(this.model, this.server);
  }

  /** Lets server and model do what is due, and checks what was sent. */
  async settle({ atRest = false } = {}): Promise<void> {
    const { model, server, services } = this;
    fireDue(model);
    waiveWithheld(model);
    await server.settle();
    if (server.errors.length > 0) throw new Error(`The server logged ${server.errors[0]}`);
    await matchAlarms(this);
    const requests = services.requests.splice(0);
    const pushes = requests.filter(({ channel }) => channel !== 'fallback');
    for (const push of pushes) noteRequest(model, push);
    // What the pushes have done to a device decides what may be mailed.
    if (pushes.length > 0)
      await this.#readDevices(pushes.flatMap(({ ids, outcome }) => (outcome === 'failed' ? ids : [])));
    for (const message of requests.filter(({ channel }) => channel === 'fallback'))
      noteRequest(model, message);
    if (requests.length > pushes.length) await this.#readChannels();
    waiveWithheld(model);
    assertNoneOverdue(model, { atRest });
  }

  /** Whether a device works follows from the server's own tries, so the model takes that as the Devices page shows it. */
  async #readDevices(failedIds: string[]): Promise<void> {
    const { rows } = await this.server.context.db.run<{ name: string; failing: number }>(
      'select users.name, failing from devices join users on users.id = user_id where subscribed = 1',
    );
    for (const user of USERS) {
      const row = rows.find(({ name }) => name === user);
      noteDevice(this.model, user, !row ? 'none' : row.failing ? 'failing' : 'working', failedIds);
    }
  }

  async #readChannels(): Promise<void> {
    const { rows } = await this.server.context.db.run<{ name: User; warned: number }>(
      'select name, warned from channels join users on users.id = user_id',
    );
    for (const { name, warned } of rows) this.model.people[name].isFallbackFailing = warned === 1;
  }

  /** What was on its way to a device goes with it. */
  dropDevice(user: User): void {
    noteDevice(this.model, user, 'none', []);
    for (const { expectations, reasons } of entriesOf(this.model).filter((entry) => entry.user === user)) {
      Object.assign(expectations, { push: undefined, escalation: undefined });
      reasons.add('no-device');
    }
  }

  async assertShown(): Promise<void> {
    await assertStates(this.model, this.server);
    await assertOnCall(this.model, this.server);
    await assertRecords(this.model, this.server);
  }
}
