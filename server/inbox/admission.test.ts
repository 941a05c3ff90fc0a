import { describe, expect, it } from 'vitest';
import { LIMITS, MIB } from '../../src/protocol/limits.ts';
import { openOutbox, openPushService } from '../../testing/outbox.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY } from '../base/time.ts';
import { publish } from './publish.ts';

const PLAIN = { title: '', body: '', markdown: false, priority: 3, tags: [], actions: [] };

async function openSite(dialect) {
  const service = await openPushService();
  const outbox = await openOutbox(dialect, [service]);
  const { context } = outbox;
  const { sql } = context.db;

  async function addSender() {
    const [user] = (await outbox.audience(service)).followers;
    const topic = user.name.replace(/-0$/, '');
    const send = (content = {}, draft = {}, options = {}) =>
      publish(context, user, { topic, content: { ...PLAIN, ...content }, ...draft }, options);
    const leaveBytes = (bytes) =>
      sql
        .updateTable('users')
        .set({ text_bytes: context.settings.textQuotaMib * MIB - bytes })
        .where('id', '=', user.userId)
        .execute();
    async function leaveWaiting(count) {
      const { id } = await send({}, { dueAt: Date.now() + DAY });
      const row = await sql.selectFrom('notifications').selectAll().where('id', '=', id).executeTakeFirst();
      const length = LIMITS.waitingPerUser - count - 1;
      const copies = Array.from({ length }, (_, index) => ({ ...row, id: id + index }));
      while (copies.length > 0)
        await sql.insertInto('notifications').values(copies.splice(0, 1000)).execute();
    }
    return { send, leaveBytes, leaveWaiting };
  }
  return { addSender };
}

const statusOf = (sending) =>
  sending.then(
    () => 201,
    ({ status }) => status,
  );
const statusesOf = async (count, send) =>
  (await Promise.all(Array.from({ length: count }, () => statusOf(send())))).sort();
const later = () => ({ dueAt: Date.now() + DAY });

it.each([
  ['a full quota', 413, (sender) => sender.leaveBytes(0), () => ({})],
  ['too many waiting', 409, (sender) => sender.leaveWaiting(0), later],
])(
  "on PostgreSQL, a refusal for %s does not roll back another user's publish",
  async (_, status, fill, draft) => {
    const { addSender } = await openSite('postgres');
    const [refused, other] = [await addSender(), await addSender()];
    await fill(refused);
    let runs = 0;
    const sendings = [refused.send({}, draft()), other.send({}, {}, { alongside: async () => void runs++ })];
    expect(await Promise.all(sendings.map(statusOf))).toEqual([status, 201]);
    expect(runs).toBe(1);
  },
);

describe.each(DIALECTS)('on %s', (dialect) => {
  it('publishes that come at once do not pass a limit together', async () => {
    const { addSender } = await openSite(dialect);
    const [wordy, patient] = [await addSender(), await addSender()];
    await wordy.leaveBytes(50_000);
    await patient.leaveWaiting(2);
    const body = 'x'.repeat(10_000);
    expect(await statusesOf(4, () => wordy.send({ body }))).toEqual([201, 201, 413, 413]);
    expect(await statusesOf(4, () => patient.send({}, later()))).toEqual([201, 201, 409, 409]);
  });
});
