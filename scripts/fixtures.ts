// Saves what this version stores, on the server and in the browser, for every later version's tests to open.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from '@playwright/test';
import { variableOf } from '../server/base/setting.ts';
import { DAY, iso } from '../server/base/time.ts';
import { VERSION } from '../server/base/version.ts';
import { CHROMIUM_FLAGS } from '../testing/browser/chromium.ts';
import { dumpDatabase } from '../testing/browser/dump.ts';
import { openSignedIn, rows } from '../testing/browser/journeys.ts';
import { FLOOD, SAMPLES } from '../testing/browser/samples.ts';
import { makeCheck } from '../testing/checks.ts';
import { makeTopic, setPolicy, setRole, setRules } from '../testing/household.ts';
import { root } from '../testing/machine.ts';
import { need } from '../testing/need.ts';
import { startNtfy } from '../testing/programs/ntfy.ts';
import { CLIENT, startProvider } from '../testing/programs/oidc.ts';
import { startPushService } from '../testing/push/service.ts';
import type { Expected } from '../testing/releases.ts';
import { startServer } from '../testing/server.ts';
import { Visitor } from '../testing/sign-on.ts';
import { until } from '../testing/until.ts';

const folder = join(root, 'e2e/fixtures', VERSION);
mkdirSync(join(folder, '..'), { recursive: true });
// This fails if it exists: a released version's fixture is never made again.
mkdirSync(folder);

const service = await startPushService();
const server = await startServer({ pushServices: [service], env: { PUSHTRAY_CHANNEL_HOSTS: '127.0.0.1:1' } });
const provider = await startProvider(`${server.url}/`);
const settings = { oidcIssuer: provider.issuer, ...CLIENT };
for (const [name, value] of Object.entries(settings)) server.env[variableOf(name)] = value;
await server.restart();
const account = await server.addUser('ada', { admin: true });
const api = server.api(account);
await api.call('POST', '/api/devices', { subscription: service.subscribe().subscription, name: 'Phone' });
await (await new Visitor(server).signIn(api)).link('subject-1');
await (await new Visitor(server).signIn(api)).call('DELETE', '/api/sign-ins/current');
const ids: string[] = [];
for (const fields of SAMPLES) ids.push((await api.publish(fields)).id);
await api.publishMany(5, FLOOD);
const { attachment } = (await api.call('PUT', '/home/log?filename=log.txt&title=Log&icon=none', 'A file'))
  .json;
await makeTopic(api, 'crew');
await setRole(api, 'crew', 'admin', 'writer');
const duty = { users: ['admin', 'ada'], start: iso(Date.now()), days: 7, timeZone: 'Europe/Berlin' };
await setPolicy(api, 'crew', { shared: true, steps: [{ after: 1800, users: ['admin'], next: true }], duty });
await setRules(api, 'crew', [{ match: 'Cron *', set: { handled: true, key: 'cron-{1}' } }]);
await api.publish({ title: 'Cron daily', topic: 'crew' });
const escalating = await api.publish({ title: 'Escalating', topic: 'crew', key: 'a' });
await api.call('PUT', `/api/notifications/${escalating.id}/taken`, { for: 7200, note: 'Looking' });
await api.publish({ title: 'Failing', topic: 'crew', key: 'b', priority: 5 });
const recovered = await api.publish({ title: 'Recovered', topic: 'crew', key: 'b', resolved: true });
await server.api().setState((await api.publish({ title: 'Shared', topic: 'crew' })).id, 'handled');
await api.call('PUT', '/crew/b/clear');
const check = await makeCheck(api, { schedule: '30 3 * * *', timeZone: 'Europe/Berlin', repeat: null });
for (const suffix of ['/start', '', '/2']) await check.ping(suffix, 'The log');
await api.call('POST', '/v1/account/token', { label: 'Listener', expires: 0 });
await server.cli(['user', 'mail', 'ada', 'ada@example.com']);
await api.call('POST', '/api/me/channels', {
  type: 'webhook',
  url: 'http://127.0.0.1:1/in',
  after: 604_800,
});
// The flood's last copy is waiting for its minute.
await until(async () => (await api.get('/api/metrics')).text.includes('queue_depth 1\n'));
const [handled = '', snoozed = '', deleted = ''] = ids;
await api.setState(handled, 'handled');
await api.setState(snoozed, 'snoozed', iso(Date.now() + DAY));
await api.setState(deleted, 'deleted');
await api.publish({ title: 'Scheduled', delay: '1h' });
await api.call('PUT', '/api/topics/home/members/admin', { role: 'reader' });
await api.call('PATCH', '/api/topics/home', { muted: true, minPriority: 2 });
await api.call('PUT', '/api/me/quiet-hours', { start: '22:00', end: '07:00', timeZone: 'Europe/Berlin' });
for (const path of ['topics/crew/silence', 'me/away'])
  await server.api().call('PUT', `/api/${path}`, { until: iso(Date.now() + DAY) });
await api.call('POST', '/api/tokens', { name: 'Deploy', silence: true });
await api.call('POST', '/api/tokens', { name: 'Prometheus', metrics: true });
const ntfy = await startNtfy();
await ntfy.admin(['user', 'add', '--role=admin', 'ada'], 'unused');
await ntfy.admin(['user', 'add', 'cron'], 'imported');
await ntfy.admin(['token', 'add', 'ada']);
await ntfy.admin(['access', 'cron', 'moved', 'write-only']);
await fetch(`${ntfy.url}/moved`, { method: 'POST', body: 'Imported' });
await ntfy.daemon.stop();
const ntfyFiles = ['--users', join(ntfy.folder, 'user.db'), '--cache', join(ntfy.folder, 'cache.db')];
await server.cli(['import', 'ntfy', ...ntfyFiles, '--join', 'ada']);
const token = await server.addToken('ada', { topic: 'home' });
await server.api(token).call('POST', '/elsewhere', 'Refused');

const browser = await chromium.launch({ executablePath: need('chromium'), args: CHROMIUM_FLAGS });
const page = await browser.newPage();
await openSignedIn(page, server, account);
await rows(page, 'Parcel').waitFor();
await until(async () => (await api.get('/api/me')).json.locale);

const paths = [
  'config',
  'me',
  'me/sign-on',
  'me/channels',
  'users',
  'devices',
  'tokens',
  'sign-ins',
  'scheduled',
  'topics',
  'topics/home/members',
  'topics/moved/members',
  'topics/crew/policy',
  'topics/crew/rules',
  'notifications',
  'notifications?state=deleted',
  'notifications?q=postgresql',
  `notifications/${handled}/deliveries`,
  `notifications/${escalating.id}/deliveries`,
  `notifications/${recovered.id}/history`,
  'topics/crew/review',
].map((path) => `/api/${path}`);
const expected: Expected = { now: Date.now(), account, token, settings, answers: {} };
for (const path of [...paths, '/crew/json?poll=1', new URL(attachment.url).pathname]) {
  const { json, text } = await api.get(path);
  expected.answers[path] = json ?? text;
}
// A check's address names the server's port, which a later test does not have.
expected.answers[`/api/checks/${check.id}`] = { ...(await check.read()), pingUrl: undefined };
expected.pingPath = new URL(check.pingUrl).pathname;
await server.cli(['backup', join(folder, 'backup.gz')]);
await server.stop();

// With the server gone, this change stays in the browser's queue.
await rows(page, 'Parcel').getByRole('button', { name: 'Mark handled' }).click();
await rows(page, 'Parcel').waitFor({ state: 'detached' });
writeFileSync(join(folder, 'indexeddb.json'), await dumpDatabase(page, 'pushtray/'));
writeFileSync(join(folder, 'pushtray.db.gz'), gzipSync(readFileSync(join(server.dataFolder, 'pushtray.db'))));
writeFileSync(join(folder, 'expected.json'), JSON.stringify(expected, null, 2));
await Promise.all([browser.close(), server.close(), service.close(), provider.close()]);
