import { describe, expect, it } from 'vitest';
import { installTeam } from '../../testing/alerting.ts';
import { setPolicy } from '../../testing/household.ts';
import { pushedTitles } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';
import { MINUTE } from '../base/time.ts';

describe.each(DIALECTS)('a notification with `repeat` repeats again, on %s', (dialect) => {
  it.each([
    ['after it was handled and reopened', '@ada', 'handled', 'ada'],
    ['after it was deleted and brought back', '@ada', 'deleted', 'ada'],
    ['after another member has handled and reopened it for all', 'home', 'handled', 'bob'],
  ])('%s', async (_, topic, state, name) => {
    const site = await installTeam(dialect);
    const { ada, phones, skipAhead } = site;
    await setPolicy(ada, 'home', { shared: true });
    const { id } = await ada.publish({ title: 'Nag', topic, repeat: '10m' });
    await expect.poll(() => pushedTitles(phones.ada)).toHaveLength(1);
    await site[name].setState(id, state);
    await skipAhead(30 * MINUTE);

    await site[name].setState(id, 'open');
    for (const count of [2, 3]) {
      await skipAhead(10 * MINUTE);
      await expect.poll(() => pushedTitles(phones.ada).length).toBeGreaterThanOrEqual(count);
    }
  });
});
