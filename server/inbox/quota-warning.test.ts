import { describe, expect, it } from 'vitest';
import { Api } from '../../testing/api.ts';
import { installHousehold, removeMember, setRole } from '../../testing/household.ts';
import { install, PASSWORD, pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { setLocale } from '../db/users.ts';

const TITLE = 'Your room for notifications is nearly full';
/** With its text for search, each takes 11.5% of a MiB: the eighth passes nine tenths, and the ninth does not fit. */
const LOG = { body: 'x'.repeat(60_000), topic: 'home' };

const warningsOf = (as) => as.list('topic=@ada');
const tryLog = async (as) => (await as.call('POST', '/api/notifications', LOG)).status;

/** The sender handles each at once, as do these others. */
async function sendLogs(count, sender, ...others) {
  const ids = [];
  while (ids.length < count) {
    const { id } = await sender.publish(LOG);
    for (const as of [sender, ...others]) await as.setState(id, 'handled');
    ids.push(id);
  }
  return ids;
}

async function nextWarning(as) {
  await expect.poll(() => warningsOf(as)).toHaveLength(1);
  return (await warningsOf(as))[0];
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('at nine tenths the sender is alerted, and told which topic and people hold the room', async () => {
    const { ada, bob, eve, device } = await installHousehold(dialect, { textQuotaMib: '1' });
    await setRole(ada, 'home', 'eve', 'reader');
    await bob.call('PATCH', '/api/topics/home', { muted: true });
    const ids = await sendLogs(7, ada);
    await removeMember(eve, 'home', 'eve');
    expect(await warningsOf(ada)).toEqual([]);

    const phone = await device(ada);
    await sendLogs(1, ada);
    expect((await nextWarning(ada)).body).toMatch(
      /"home" takes 92%\. Yet to handle the oldest: bob \(has muted it\).* eve \(no longer a member\)/,
    );
    await expect.poll(() => pushedTitles(phone)).toContain(TITLE);

    // The ways that it names.
    expect(await tryLog(ada)).toBe(413);
    for (const as of [bob, eve]) await as.setState(ids[0], 'handled');
    expect([await tryLog(ada), await tryLog(ada)]).toEqual([201, 413]);
    await ada.call('DELETE', `/api/notifications/${ids[1]}`);
    expect(await tryLog(ada)).toBe(201);
  });

  it('it comes once, though it is handled and room is made, and again after the quota has emptied', async () => {
    const { ada, bob } = await installHousehold(dialect, { textQuotaMib: '1' });
    const ids = await sendLogs(8, ada);
    const first = await nextWarning(ada);
    await ada.setState(first.id, 'handled');
    expect(await tryLog(ada)).toBe(413);
    await bob.setState(ids[0], 'handled');
    ids.push(...(await sendLogs(1, ada)));
    expect(await warningsOf(ada)).toMatchObject([{ id: first.id, state: 'handled' }]);

    for (const id of ids) await bob.setState(id, 'handled');
    await sendLogs(1, ada);
    await expect.poll(() => warningsOf(ada)).toEqual([]);
    await sendLogs(7, ada);
    expect((await nextWarning(ada)).state).toBe('open');
  });
});

it('what everyone has handled makes way by itself, and brings no warning', async () => {
  const { ada, bob } = await installHousehold('sqlite', { textQuotaMib: '1' });
  await sendLogs(10, ada, bob);
  expect(await warningsOf(ada)).toEqual([]);
});

it("under a lowered quota, the first refusal brings it, in the sender's language", async () => {
  const before = await installHousehold('sqlite');
  await sendLogs(9, before.ada);
  const { id } = await before.context.db.sql
    .selectFrom('users')
    .select('id')
    .where('name', '=', 'ada')
    .executeTakeFirst();
  await setLocale(before.context.db, id, 'de');
  await before.stop();

  const { url } = await install(before.place, { textQuotaMib: '1' });
  const ada = Api.as(url, { name: 'ada', password: PASSWORD });
  expect(await tryLog(ada)).toBe(413);
  expect((await nextWarning(ada)).title).toBe('Dein Platz für Meldungen ist fast voll');
});
