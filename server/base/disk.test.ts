import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { run, temporaryFolder } from '../../testing/machine.ts';
import { prepareServer } from '../../testing/server.ts';
import { bin } from '../../tooling/build.js';

async function setUp() {
  const server = await prepareServer();
  onTestFinished(() => server.close());
  await server.addUser('ada');
  const inShell = (script: string, args: string[]) =>
    run('sh', ['-c', script, 'sh', process.execPath, bin, ...args], { env: server.env });
  return { folder: server.dataFolder, inShell };
}

it('a command that cannot write names the cause and the file', async () => {
  const { folder, inShell } = await setUp();
  for (const args of [
    ['serve', '--port', '0'],
    ['backup', join(temporaryFolder('backup'), 'backup.gz')],
  ]) {
    // A limit on the size of files stands in for the disk, since only root could mount a small one.
    const { stderr } = await inShell('trap "" XFSZ; ulimit -f 8; exec "$@"', args);
    expect(stderr).toContain(
      `cannot write to ${join(folder, 'pushtray.db')}, because a file has reached the largest size`,
    );
  }
  expect(readdirSync(folder).filter((name) => !name.startsWith('pushtray.db'))).toEqual([]);
});

it.runIf(existsSync('/dev/full'))('a backup to a full output says so', async () => {
  const { inShell } = await setUp();
  const { stderr } = await inShell('exec "$@" > /dev/full', ['backup', '-']);
  expect(stderr).toBe('Cannot write the backup to standard output (the disk is full).\n');
});
