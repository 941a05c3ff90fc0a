// A team on call, for the tour's screens. It is made and removed through the API, as the page's admin.
import type { Page } from '@playwright/test';
import { PAGE_HEADER } from '../../src/protocol/http.ts';
import { DAY, HOUR } from '../../src/protocol/time.ts';
import { Api } from '../api.ts';
import { makeTopic, setPolicy, setRole } from '../household.ts';
import { take } from '../on-call.ts';

export const ALARM = 'Replication lags on db-2';
const MEMBERS = ['bea', 'cal'].map((name) => ({ name, password: 'correct horse' }));
const inHours = (hours: number): Date => new Date(Date.now() + hours * HOUR);

async function adminOf(page: Page): Promise<Api> {
  const cookie = (await page.context().cookies()).map(({ name, value }) => `${name}=${value}`).join('; ');
  return new Api(new URL(page.url()).origin, { cookie, [PAGE_HEADER]: '1' });
}

export async function makeTeam(page: Page): Promise<void> {
  const admin = await adminOf(page);
  await makeTopic(admin, 'ops');
  for (const member of MEMBERS) {
    await admin.call('POST', '/api/users', member);
    await setRole(admin, 'ops', member.name, 'writer');
  }
  const [bea, cal] = MEMBERS.map((member) => Api.as(new URL(page.url()).origin, member)) as [Api, Api];
  const start = new Date(Date.now() - (Date.now() % DAY) - DAY + 9 * HOUR).toISOString();
  await setPolicy(admin, 'ops', {
    shared: true,
    minPriority: 4,
    steps: [{ after: 600, users: [], next: true }],
    duty: { users: ['bea', 'cal', 'admin'], start, days: 7, timeZone: 'Europe/Berlin' },
  });
  const report = (title: string, key: string, resolved = false) =>
    admin.publish({ title, key, resolved, topic: 'ops', priority: resolved ? 3 : 4 });
  await report('Queue is growing', 'queue');
  await report('Queue is empty', 'queue', true);
  await cal.setState((await report('Queue is growing', 'queue')).id, 'handled');
  await report('Queue is growing', 'queue');
  await report('Certificate ends in 3 days', 'tls');
  await take(bea, (await report('Replica db-2 is slow', 'db')).id, { note: 'Rebuilding the index' });
  await report(ALARM, 'db');
  await cal.call('PUT', '/api/me/away', { until: inHours(72) });
  await bea.call('PUT', '/api/topics/ops/silence', { until: inHours(2) });
}

export async function removeTeam(page: Page): Promise<void> {
  const admin = await adminOf(page);
  for (const { id } of await admin.list('topic=ops')) await admin.call('DELETE', `/api/notifications/${id}`);
  await admin.call('DELETE', '/api/topics/ops');
  for (const { name } of MEMBERS) await admin.call('DELETE', `/api/users/${name}`);
}
