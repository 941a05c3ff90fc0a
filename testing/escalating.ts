// A team whose topic escalates, for tests of its policy, its steps and its clock.
import { iso, MINUTE } from '../server/base/time.ts';
import type { Reader } from '../server/db/database.ts';
import type { Notification } from '../src/protocol/notification.ts';
import { escalatedTo, installTeam, type Team } from './alerting.ts';
import type { Api } from './api.ts';
import { setPolicy, setRole } from './household.ts';

export const STEPS = [
  { after: 600, users: ['bob'] },
  { after: 1800, users: ['ada', 'eve'] },
];

interface Escalating extends Team {
  /** ada reports an alarm, under one key unless `fields` has another. */
  report(fields?: object): Promise<Notification>;
  /** Lets minutes pass, and gives whom each step has alerted so far. */
  after(minutes: number): Promise<string[]>;
  snooze(as: Api, id: string, minutes: number): Promise<unknown>;
}

/** ada gets every alert. bob and eve have muted the topic, and hear only of escalations. */
export async function installEscalating(dialect: Reader['dialect']): Promise<Escalating> {
  const site = await installTeam(dialect);
  const { ada, bob, eve } = site;
  await setRole(ada, 'home', 'eve', 'reader');
  await setPolicy(ada, 'home', { shared: true, minPriority: 3, steps: STEPS });
  for (const as of [bob, eve]) await as.call('PATCH', '/api/topics/home', { muted: true });
  let latestId = '';
  return {
    ...site,
    async report(fields = {}) {
      const report = await ada.publish({ title: 'Down', topic: 'home', key: 'db', ...fields });
      latestId = report.id;
      return report;
    },
    async after(minutes) {
      await site.skipAhead(minutes * MINUTE);
      return escalatedTo(ada, latestId);
    },
    snooze: (as, id, minutes) => as.setState(id, 'snoozed', iso(site.context.now() + minutes * MINUTE)),
  };
}
