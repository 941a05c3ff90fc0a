import { describe, expect, it } from 'vitest';
import { MIB } from '../../src/protocol/limits.ts';
import { installHousehold, removeMember } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { DAY } from '../base/time.ts';
import { TEXT_BYTES } from '../db/notifications.ts';
import { prune } from '../operations/retention.ts';

/** With its text for search, each takes 120 kB, so eight fit in a MiB. */
const log = (title, more?) => ({ title, body: 'x'.repeat(60_000), topic: 'home', ...more });

async function storedBytes({ db: { sql } }) {
  const stored = await sql.selectFrom('notifications').select(TEXT_BYTES.as('bytes')).execute();
  const counted = await sql.selectFrom('users').select('text_bytes as bytes').execute();
  return [stored, counted].map((rows) =>
    Math.round(rows.reduce((sum, { bytes }) => sum + bytes, 0) / 120_000),
  );
}

describe.each(DIALECTS)('on %s', (dialect) => {
  it('what is replaced, withdrawn, expired or gone with its account keeps no text', async () => {
    const { ada, bob, root, context, skipAhead } = await installHousehold(dialect);
    for (let round = 0; round < 20; round++) await ada.publish(log('Updated', { key: 'k' }));
    await ada.call('DELETE', `/api/notifications/${(await ada.publish(log('Withdrawn'))).id}`);
    await root.publish(log('For eve', { topic: '@eve' }));
    await root.call('DELETE', '/api/users/eve');
    const [both, one] = [await ada.publish(log('Handled by both')), await ada.publish(log('Handled by one'))];
    for (const [as, { id }] of [
      [ada, both],
      [bob, both],
      [ada, one],
    ])
      await as.setState(id, 'handled');
    expect(await storedBytes(context)).toEqual([3, 3]);

    await skipAhead(91 * DAY);
    await prune(context);
    expect(await storedBytes(context)).toEqual([2, 2]);
    expect(await bob.titles()).toEqual(['Handled by one', 'Updated']);
  });

  it('at the limit the oldest that all have handled go first, and only then is a publish refused', async () => {
    const { ada, bob } = await installHousehold(dialect, { textQuotaMib: '1' });
    const his = await bob.publish(log('His'));
    const sent = [];
    for (const title of '12345678') sent.push(await ada.publish(log(title, { key: title })));
    for (const { id } of [his, sent[0], sent[2], sent[4]]) await ada.setState(id, 'handled');
    for (const { id } of [his, sent[2], sent[4]]) await bob.setState(id, 'handled');

    await ada.publish(log('9'));
    expect((await bob.titles()).join()).toBe('9,8,7,6,5,4,2,1,His');
    const answers = await Promise.all(
      ['a', 'b'].map((title) => ada.call('POST', '/api/notifications', log(title))),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([201, 413]);
    expect(answers.find(({ status }) => status === 413).json.detail).toContain('fills your 1 MiB');
    await ada.publish(log('8 again', { key: '8' }));
    await bob.publish(log('His own room'));
  });

  it('a replacement frees no room while a former member keeps what it replaces', async () => {
    const { ada, bob } = await installHousehold(dialect, { textQuotaMib: '1' });
    for (const key of '12345678') await ada.publish(log(key, { key }));
    await removeMember(bob, 'home', 'bob');
    expect((await ada.call('POST', '/api/notifications', log('8', { key: '8' }))).status).toBe(413);
  });

  it('beyond the quota there is a reserve for what is short and urgent, and for its recovery', async () => {
    const { ada, context } = await installHousehold(dialect, { textQuotaMib: '1' });
    const fill = (text_bytes) => context.db.sql.updateTable('users').set({ text_bytes }).execute();
    const send = async (fields) =>
      (await ada.call('POST', '/api/notifications', { title: 'Down', topic: 'home', ...fields })).status;
    await fill(MIB);
    expect([await send({ priority: 3 }), await send({ priority: 5, body: 'x'.repeat(2100) })]).toEqual([
      413, 413,
    ]);
    expect([await send({ priority: 4 }), await send({ priority: 5, key: 'db' })]).toEqual([201, 201]);
    expect(await send({ key: 'other', resolved: true })).toBe(413);
    expect(await send({ key: 'db', resolved: true, body: 'All is well again' })).toBe(201);
    await fill(Math.round(1.11 * MIB));
    expect(await send({ priority: 5 })).toBe(413);
  });
});
