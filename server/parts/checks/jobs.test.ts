// Real programs, set up with the lines that the app and the manual give.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createClient, pingCheck } from '../../../client/index.ts';
import { checkLines } from '../../../src/ui/checks/lines.ts';
import { Api } from '../../../testing/api.ts';
import { makeCheck } from '../../../testing/checks.ts';
import { inboxOf } from '../../../testing/household.ts';
import { install, PASSWORD } from '../../../testing/installation.ts';
import { Daemon, freePort, root, run, temporaryFolder } from '../../../testing/machine.ts';
import { need } from '../../../testing/need.ts';
import { ensureBuilt } from '../../../testing/server.ts';
import { bin } from '../../../tooling/build.js';

async function setUp() {
  const site = await install();
  const ada = await site.user('ada');
  return { ...site, ada, job: await makeCheck(ada) };
}

it('the line for cron reports how the job ended', async () => {
  const { ada, job } = await setUp();
  const { cron } = checkLines(job.pingUrl);
  await run('sh', ['-c', `(exit 3) ${cron}`]);
  expect(await inboxOf(ada)).toEqual(['Backup has failed with status 3: open']);
  expect(await run('sh', ['-c', `true ${cron}`])).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(await inboxOf(ada)).toEqual(['Backup has succeeded: handled']);
});

it("the lines for systemd report the start, and each of the service's results", async () => {
  const { job } = await setUp();
  const commands = checkLines(job.pingUrl).systemd.match(/(?<==-).*/g);
  for (const SERVICE_RESULT of ['success', 'timeout', 'oom-kill'])
    await run('sh', ['-c', commands.join(';')], { env: { PATH: process.env.PATH, SERVICE_RESULT } });
  expect((await job.read()).runs).toMatchObject(
    [true, false, false].map((ok) => ({ ok, seconds: expect.any(Number) })),
  );
});

it('borgmatic reports a failure with its log, and then its success', { tags: ['slow'] }, async () => {
  const [borgmatic, folder] = [need('borgmatic'), temporaryFolder('borgmatic')];
  const { ada, job } = await setUp();
  const [config, env] = [join(folder, 'config.yaml'), { PATH: process.env.PATH, HOME: folder }];
  const hook = checkLines(job.pingUrl).borgmatic;
  const settings = /^1\.7\./.test((await run(borgmatic, ['--version'], { env })).stdout)
    ? `location: {source_directories: [${config}], repositories: [${folder}/repo]}\nhooks:\n${hook.replace(/^/gm, '  ')}`
    : `source_directories: [${config}]\nrepositories: [{path: ${folder}/repo}]\n${hook}\n  send_logs: true`;
  writeFileSync(config, settings);
  const call = (...args) => run(borgmatic, ['--config', config, ...args], { env });

  await call('create');
  expect(await ada.list()).toMatchObject([{ title: 'Backup has failed' }]);
  expect((await job.read()).log).toContain('Error running actions for repository');
  await call('init', '--encryption', 'none');
  expect((await call('create')).code).toBe(0);
  expect(await inboxOf(ada)).toEqual(['Backup has succeeded: handled']);
  expect((await job.read()).runs.at(-1).seconds).toBeGreaterThan(0);
});

it("Alertmanager pings while Prometheus's Watchdog fires, and no longer", { tags: ['slow'] }, async () => {
  const [program, folder, port] = [need('alertmanager'), temporaryFolder('alertmanager'), await freePort()];
  const { job, log } = await setUp();
  const [, recipe] = /```yaml\n(route:.*?)```/s.exec(readFileSync(join(root, 'docs/checks.md'), 'utf8'));
  writeFileSync(
    join(folder, 'config.yml'),
    recipe.replace(/https:\S+SECRET/, job.pingUrl).replace(/(_wait|_interval): \w+/g, '$1: 200ms'),
  );
  const flags = [
    `--config.file=${folder}/config.yml`,
    `--storage.path=${folder}`,
    '--cluster.listen-address=',
  ];
  const daemon = new Daemon(program, [
    ...flags,
    `--web.listen-address=127.0.0.1:${port}`,
    '--log.level=debug',
  ]);
  onTestFinished(() => daemon.stop());
  await daemon.printed(/Listening/);
  const fire = (endsAt?) =>
    new Api(`http://127.0.0.1:${port}`).call('POST', '/api/v2/alerts', [
      { labels: { alertname: 'Watchdog' }, startsAt: '2020-01-01T00:00:00Z', endsAt },
    ]);

  await fire();
  await expect.poll(async () => (await job.read()).runs.length).toBeGreaterThan(1);
  await fire(new Date().toISOString());
  await daemon.printed(/flushing.*\[resolved\].*Notify success/s);
  const requests = log.filter((line) => line.includes('/api/ping/'));
  expect((await job.read()).runs).toHaveLength(requests.length - 1);
});

it('run --check reports the start, the status and the output, and exits as the command did', async () => {
  const { ada, job, stop } = await setUp();
  await ensureBuilt();
  const pushtray = (script) =>
    run(process.execPath, [bin, 'run', '--check', job.pingUrl, '--retries', '0', '--', 'sh', '-c', script], {
      env: { PATH: process.env.PATH },
    });
  expect(await pushtray('echo Copying; exit 4')).toEqual({ code: 4, stdout: 'Copying\n', stderr: '' });
  expect(await ada.list()).toMatchObject([
    { title: 'Backup has failed with status 4', body: expect.stringMatching(/\n\nCopying$/) },
  ]);
  await pushtray('kill -9 $$');
  await pushtray('true');
  expect((await job.read()).runs).toMatchObject(
    [false, false, true].map((ok) => ({ ok, seconds: expect.any(Number) })),
  );

  await stop();
  const { code, stdout, stderr } = await pushtray('echo Ran');
  expect([code, stdout, stderr]).toEqual([0, 'Ran\n', expect.stringContaining('The check was not told')]);
  expect(stderr).not.toContain(job.pingUrl.split('/').at(-1));
});

it('the library makes a check and pings it', async () => {
  const { ada, url } = await setUp();
  const client = createClient({ url, username: 'ada', password: PASSWORD });
  const { pingUrl } = await client.createCheck({
    name: 'Sync',
    schedule: '@daily',
    timeZone: 'UTC',
    grace: 60,
  });
  await pingCheck(`${pingUrl}/`, { status: 'SIGKILL', log: 'Out of memory' });
  expect(await inboxOf(ada)).toEqual(['Sync has failed with status SIGKILL: open']);
  await pingCheck(pingUrl);
  expect(await inboxOf(ada)).toEqual(['Sync has succeeded: handled']);
  await expect(pingCheck(`${url}/api/ping/none`)).rejects.toMatchObject({
    name: 'PushtrayError',
    status: 404,
  });
  await expect(pingCheck('none')).rejects.toThrow('must be like');
});
