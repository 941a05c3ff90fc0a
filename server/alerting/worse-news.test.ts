import { describe, expect, it } from 'vitest';
import { escalatedTo, installTeam } from '../../testing/alerting.ts';
import { setPolicy } from '../../testing/household.ts';
import { DIALECTS } from '../../testing/place.ts';
import { MINUTE } from '../base/time.ts';

function group(firing, resolved = []) {
  const commonLabels = { alertname: 'HostDown', severity: 'critical' };
  const alarm = (status) => (instance) => ({ status, labels: { ...commonLabels, instance } });
  const alerts = [...firing.map(alarm('firing')), ...resolved.map(alarm('resolved'))];
  return { status: 'firing', groupKey: '{}:{alertname="HostDown"}', commonLabels, alerts };
}

describe.each(DIALECTS)('an Alertmanager group that was handled, on %s', (dialect) => {
  it.each([
    ['escalates when a host joins it', group(['db1', 'db2', 'db3']), ['bob']],
    ['escalates when a host joins it as another recovers', group(['db1', 'db3'], ['db2']), ['bob']],
    ['does not escalate when it is repeated, in any order', group(['db2', 'db1']), []],
    ['does not escalate when a host recovers', group(['db1'], ['db2']), []],
  ])('%s', async (_, later, expected) => {
    const { ada, skipAhead } = await installTeam(dialect);
    await setPolicy(ada, 'home', { shared: true, steps: [{ after: 600, users: ['bob'] }] });
    async function report(body) {
      expect((await ada.call('POST', '/home?template=alertmanager', body)).status).toBe(200);
      return (await ada.list())[0].id;
    }
    await ada.setState(await report(group(['db1', 'db2'])), 'handled');
    await skipAhead(5 * MINUTE);

    const id = await report(later);
    await skipAhead(9 * MINUTE);
    expect(await escalatedTo(ada, id)).toEqual([]);
    await skipAhead(2 * MINUTE);
    expect(await escalatedTo(ada, id)).toEqual(expected);
  });
});
