// The reports of Prometheus's Alertmanager and of Grafana, as templates that a sender picks by name.
import { MIB } from '../../../src/protocol/limits.ts';
import type { Template } from '../../senders/extensions.ts';
import type { Additions } from '../part.ts';

const group: Template = {
  // Alertmanager does not limit a group's size. This fits about 200,000 alarms, which are parsed one at a time.
  maxBytes: 100 * MIB,
  async read(body) {
    const [{ readAlarmGroup }, { summarise }] = await Promise.all([
      import('./read.ts'),
      import('./summarise.ts'),
    ]);
    return summarise(await readAlarmGroup(body));
  },
};

export function open(): Additions {
  // Alertmanager gives up after a 429, but tries again after a 503.
  return { templates: { alertmanager: { ...group, busyStatus: 503 }, grafana: group } };
}
