import type { Command } from 'commander';
import { keepHeapSmall } from '../base/memory.ts';
import type { Settings } from '../base/settings.ts';
import { SECOND } from '../base/time.ts';
import { SETTING_NAMES } from '../parts/settings.ts';
import type { RunningServer } from '../server.ts';
import { withContext, withSettings } from './admin.ts';

/** Service managers send SIGKILL after ten seconds or more. Exiting sooner loses no accepted notification. */
const LONGEST_STOP_MS = 9 * SECOND;

function greeting({ origin, otherPorts, firstAdmin }: RunningServer, { url }: Settings): string {
  const more = otherPorts.map(({ takes, port }) => `, and takes ${takes} on port ${port}`).join('');
  const running = `Pushtray is running at ${origin}${url ? ` for ${url}` : ''}${more}`;
  if (!firstAdmin) return running;
  const { name, password } = firstAdmin;
  return `${running}

  Username: ${name}
  Password: ${password}

The password is shown only this once. Sign in with it, and then send a notification:

  curl --digest -u ${name}:${password} -d 'Hello from Pushtray' ${origin}/api/notifications
`;
}

function serve(command: Command): Promise<void> {
  const allowGrowth = keepHeapSmall();
  const stopAsked = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  return withContext(command, async (context) => {
    const { startServer } = await import('../server.ts');
    const server = await startServer(context);
    allowGrowth();
    process.on('SIGHUP', server.reload);
    console.log(greeting(server, context.settings));
    await stopAsked;
    setTimeout(() => process.exit(), LONGEST_STOP_MS).unref();
    await server.stop();
  });
}

export function register(program: Command): void {
  const command = program.command('serve').description('run the server');
  withSettings(command, SETTING_NAMES).action(() => serve(command));
}
