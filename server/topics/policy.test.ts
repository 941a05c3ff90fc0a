import { describe, expect, it } from 'vitest';
import { installEscalating, STEPS } from '../../testing/escalating.ts';
import { installHousehold, removeMember, setPolicy, setRole } from '../../testing/household.ts';
import { temporaryFolder } from '../../testing/machine.ts';
import { DIALECTS } from '../../testing/place.ts';
import { saveBackup } from '../operations/backup/backup.ts';
import { checkBackup, restoreBackup } from '../operations/backup/restore.ts';

describe.each(DIALECTS)('on %s', (dialect) => {
  it.each([
    ['as it was read', (step) => step, ['bob']],
    ['with someone added, by an older page', (step) => ({ ...step, users: ['eve'] }), ['bob', 'eve']],
    ['with the member by name', ({ after }) => ({ after, users: ['bob'] }), ['bob']],
    ['with the owner in their place', ({ after }) => ({ after, users: ['ada'] }), ['ada']],
  ])('a step whose member is away is saved %s', async (_, edit, afterwards) => {
    const { ada, bob } = await installHousehold(dialect);
    const read = async () => (await ada.get('/api/topics/home/policy')).json.steps;
    await setRole(ada, 'home', 'eve', 'reader');
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['bob'] }] });
    await removeMember(bob, 'home', 'bob');
    expect(await read()).toEqual([{ after: 60, users: ['ada'], named: ['bob'] }]);

    await setPolicy(ada, 'home', { steps: (await read()).map(edit) });
    await setRole(bob, 'home', 'bob', 'writer');
    expect(await read()).toEqual([{ after: 60, users: afterwards }]);
  });

  it('a policy is read by members, and refuses what it could not carry out', async () => {
    const { ada, eve } = await installEscalating(dialect);
    expect((await eve.get('/api/topics/home/policy')).json).toEqual({
      shared: true,
      minPriority: 3,
      steps: STEPS,
    });
    expect((await eve.get('/api/topics')).json.topics[1]).toMatchObject({
      shared: true,
      escalatesAfter: 1800,
    });
    expect((await eve.get('/api/topics/@eve/policy')).json).toEqual({
      shared: false,
      minPriority: 1,
      steps: [],
    });

    const refusals = [];
    for (const policy of [
      { steps: [{ after: 0, users: ['bob'] }] },
      { steps: [{ after: 1, users: [] }] },
      { steps: [{ after: 1, users: ['root'] }] },
      { steps: Array(6).fill(STEPS[0]) },
      { minPriority: 6 },
    ]) {
      const { status, field } = (await ada.call('PUT', '/api/topics/home/policy', policy)).json;
      refusals.push(`${status} ${field}`);
    }
    expect(refusals).toEqual([
      '400 steps.0.after',
      '400 steps.0.users',
      '400 steps.0.users',
      '400 steps',
      '400 minPriority',
    ]);
    expect((await ada.call('PUT', '/api/topics/home/policy', { step: STEPS })).status).toBe(400);
    expect((await eve.call('PUT', '/api/topics/home/policy', {})).status).toBe(403);
  });

  it('a name is found however its accents are typed', async () => {
    const { ada, user } = await installEscalating(dialect);
    await user('zoë');
    await setRole(ada, 'home', 'zoë', 'reader');
    await setPolicy(ada, 'home', { steps: [{ after: 1, users: [' zoë'.normalize('NFD')] }] });
    expect((await ada.get('/api/topics/home/policy')).json.steps).toEqual([{ after: 1, users: ['zoë'] }]);
  });

  it("after a restore, a new user does not take a removed one's place in a step", async () => {
    const { ada, root, context, user } = await installEscalating(dialect);
    await setPolicy(ada, 'home', { steps: [{ after: 60, users: ['eve'] }] });
    await root.call('DELETE', '/api/users/eve');
    const file = `${temporaryFolder('backup')}/backup`;
    await saveBackup(context.db, file);
    await restoreBackup(context.db, await checkBackup(file), { replace: true });
    await user('newcomer');
    await setRole(ada, 'home', 'newcomer', 'reader');
    expect((await ada.get('/api/topics/home/policy')).json.steps).toEqual([{ after: 60, users: ['ada'] }]);
  });
});
