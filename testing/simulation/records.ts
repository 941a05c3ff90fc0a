// Checks what the server shows against the model: each user's state, and the record under "History".
import { groupBy } from '../../server/base/group-by.ts';
import { iso } from '../../server/base/time.ts';
import { takeOf } from '../../server/db/on-call.ts';
import { readTrail } from '../../server/inbox/trail.ts';
import type { Deliveries } from '../../src/protocol/notification.ts';
import { DAY } from '../../src/protocol/time.ts';
import { nameOf } from './expectations.ts';
import { nextStepAt } from './model/escalation.ts';
import { type Entry, entriesOf, type Model, OWNER, type Report, USERS, type User } from './model/facts.ts';
import { type Server, TOPIC } from './server.ts';

const RECORD_MS = 30 * DAY;

function assertEqual(what: string, shown: unknown, expected: unknown): void {
  if (String(shown) !== String(expected)) throw new Error(`${what} is ${shown}, and should be ${expected}.`);
}

export async function assertStates(model: Model, server: Server): Promise<void> {
  const { rows } = await server.context.db.run<{
    id: string;
    name: string;
    state: string;
    until: number | null;
  }>(`
    select notification_id as id, users.name, state, snoozed_until as until
    from entries join users on users.id = user_id join notifications on notifications.id = notification_id
    where topic = '${TOPIC}'`);
  const entries = entriesOf(model);
  assertEqual('The number of entries', rows.length, entries.length);
  for (const entry of entries) {
    const row = rows.find(({ id, name }) => id === entry.report.id && name === entry.user);
    assertEqual(`The state of ${nameOf(model, entry)}`, row?.state, entry.state);
    assertEqual(`The snooze's end of ${nameOf(model, entry)}`, row?.until, entry.snooze?.until ?? null);
  }
}

/** Who has taken what, and who has been told of coming on duty. */
export async function assertOnCall({ reports, handovers }: Model, server: Server): Promise<void> {
  const { rows } = await server.context.db.run<{ id: string; sender: string; take: string | null }>(`
    select id, sender, take from notifications where take is not null or key = 'pushtray-duty-${TOPIC}' order by arrival`);
  const told = rows.filter(({ take }) => take === null).map(({ sender }) => sender);
  assertEqual('Who was told of coming on duty', told, handovers.told);
  const { rows: held } = await server.context.db.run<{ id: string; name: string }>(`
    select notification_id as id, name from deliveries join users on users.id = user_id
    where series = 'escalated' and withheld = 'taken' and target in (select id from devices)`);
  for (const [index, { id, phase, take, entries }] of reports.entries()) {
    if (phase !== 'current') continue;
    for (const entry of entries.values())
      entry.hasHeldEscalation = held.some((push) => push.id === id && push.name === entry.user);
    const { user, until } = takeOf(rows.find((row) => row.id === id)?.take ?? null) ?? {};
    assertEqual(`The take of report ${index + 1}`, [user, until], [take?.user, take?.until]);
  }
}

/** Whatever is open has been alerted, or has a time, or a true reason. */
function assertAccountedFor(model: Model, entry: Entry, { deliveries, withheld }: Deliveries): void {
  const { reason } = withheld.find(({ user }) => user === entry.user) ?? {};
  if (reason && !entry.reasons.has(reason))
    throw new Error(`The record says "${reason}" of ${nameOf(model, entry)}, which was never so.`);
  const isRecordKept = model.now - entry.report.createdAt < RECORD_MS;
  if (entry.state !== 'open' || entry.report.resolved || entry.isKnown || reason || !isRecordKept) return;
  const pushes = deliveries.filter(({ user }) => user === entry.user);
  if (!pushes.some(({ status, lastError }) => status === 'queued' || (status !== 'accepted' && lastError)))
    throw new Error(`There is no alert, no time and no reason on ${nameOf(model, entry)}.`);
}

async function assertRecord(model: Model, server: Server, report: Report): Promise<void> {
  const readAs = (user: User): Promise<Deliveries> =>
    readTrail(server.context, server.callers[user], report.id);
  // A check's alarm has no sender who sees all, so each recipient reads their own part.
  const whole = report.sender === 'check' ? undefined : await readAs(report.sender);
  for (const entry of report.entries.values()) {
    if (!whole && entry.state === 'removed') continue;
    const record = whole ?? (await readAs(entry.user));
    assertAccountedFor(model, entry, record);
    entry.hasQueuedEscalation = record.deliveries.some(
      ({ user, escalated, status }) => user === entry.user && escalated && status === 'queued',
    );
  }
  if (report.phase !== 'current') return;
  const number = model.reports.indexOf(report) + 1;
  const { escalations, nextEscalationAt } = whole ?? (await readAs(OWNER));
  const story = report.clock?.story.slice(-20) ?? [];
  assertEqual(
    `Whom report ${number} escalated to`,
    escalations.map(({ users }) => users).sort(),
    story.sort(),
  );
  assertEqual(`The next step of report ${number}`, nextEscalationAt, iso(nextStepAt(model, report) ?? null));
}

/** What each record was made of when it was last checked. Reading it costs more than all else in a step. */
const checked = new WeakMap<Report, string>();

export async function assertRecords(model: Model, server: Server): Promise<void> {
  const { rows } = await server.context.db.run<{ id: string; facts: string }>(`
    select notification_id as id, status || coalesce(withheld, '') || coalesce(last_error, '') as facts from deliveries
      where channel <> 'push' or target in (select id from devices)
    union all select notification_id, state || coalesce(withheld, '') from entries
    union all select notification_id, fired || story || started_at || stopped || finished || coalesce(held_since, 0)
      from escalations`);
  const stored = groupBy(rows, ({ id }) => id);
  const settings = JSON.stringify([model.policy, USERS.map((user) => model.people[user].device)]);
  for (const report of model.reports) {
    const entries = [...report.entries.values()];
    if (report.phase !== 'current' && entries.every(({ state }) => state !== 'open')) continue;
    const facts = [
      ...(stored.get(report.id) ?? []).map(({ facts }) => facts),
      ...entries.map(({ reasons }) => reasons.size),
      ...[settings, nextStepAt(model, report), report.clock?.story],
    ].join();
    if (facts !== checked.get(report)) await assertRecord(model, server, report);
    checked.set(report, facts);
  }
}
