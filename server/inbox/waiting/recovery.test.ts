import { describe, expect, it } from 'vitest';
import { inboxOf, installHousehold } from '../../../testing/household.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { HOUR } from '../../base/time.ts';

const LATER = { title: 'No backup', topic: 'home', key: 'backup', delay: '1h' };
const RECOVERY = { title: 'Backed up', topic: 'home', key: 'backup', resolved: true };

describe.each(DIALECTS)('a recovery with the key of a waiting notification, on %s', (dialect) => {
  it.each([
    ['by its title', {}, {}],
    ['by its text, if it has no title', { title: '', body: 'No\nbackup' }, {}],
    ['where the topic is written in another case', {}, { topic: 'HOME' }],
    ["in the sender's own inbox", { topic: undefined }, { topic: undefined }],
  ])('cancels it and names it %s', async (_, waiting, recovery) => {
    const { ada, skipAhead } = await installHousehold(dialect);
    const { id, createdAt } = await ada.publish({ ...LATER, ...waiting });
    const { leftOut } = await ada.publish({ ...RECOVERY, ...recovery });
    expect(leftOut).toEqual([
      { field: 'key', reason: expect.stringContaining(`"No backup" (${id}, due ${createdAt})`) },
    ]);
    await skipAhead(HOUR);
    expect(await ada.list()).toMatchObject([{ title: 'Backed up', leftOut }]);
  });

  it("does not show another sender's title", async () => {
    const { ada, bob } = await installHousehold(dialect);
    const { id } = await ada.publish(LATER);
    const { leftOut } = await bob.publish(RECOVERY);
    expect(leftOut).toEqual([{ field: 'key', reason: expect.stringContaining(`from ada (${id},`) }]);
    expect(JSON.stringify(await bob.list())).not.toContain('No backup');
    expect(await inboxOf(ada)).toContain('Not delivered: No backup: handled');
  });

  it('is the only replacement with such a note', async () => {
    const { ada } = await installHousehold(dialect);
    const notes = [];
    for (const fields of [LATER, LATER, { ...LATER, delay: undefined }, RECOVERY])
      notes.push(...((await ada.publish(fields)).leftOut ?? []));
    expect(notes).toEqual([]);
  });
});
