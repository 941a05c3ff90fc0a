import { randomBytes } from 'node:crypto';
import { expect, it, onTestFinished, vi } from 'vitest';
import { dial, openMailIn } from '../../../testing/mail-in.ts';
import { startServer } from '../../../testing/server.ts';
import { LARGE_BYTES } from './large.ts';
import * as reading from './read.ts';

const FILE = randomBytes(LARGE_BYTES);
const MAIL = `Subject: Scan
Content-Type: application/pdf
Content-Transfer-Encoding: base64

${FILE.toString('base64').replace(/.{76}/g, '$&\n')}`;

it('large mails are read one at a time, and stored in short writes', async () => {
  const { secret, mailPort, context } = await openMailIn();
  // The thread's file exists only in a build, so here they are read on the main thread.
  const { readMail } = reading;
  let [atOnce, most] = [0, 0];
  const spy = vi.spyOn(reading, 'readMail').mockImplementation((...given) => {
    most = Math.max(most, ++atOnce);
    return readMail(...given).finally(() => atOnce--);
  });
  onTestFinished(() => spy.mockRestore());
  const senders = await Promise.all([dial(mailPort), dial(mailPort), dial(mailPort)]);
  const answers = await Promise.all(senders.map((sender) => sender.send(`${secret}@any`, MAIL)));
  expect(answers).toEqual(Array(3).fill('250 Stored'));
  expect(most).toBe(1);
  expect(await context.db.sql.selectFrom('file_chunks').select('position').execute()).toHaveLength(3 * 4);
});

it('a built server reads a large mail on a thread, with its file and its refusals', async () => {
  const server = await startServer({ env: { PUSHTRAY_MAIL_PORT: '0' } });
  onTestFinished(() => server.close());
  const to = `${await server.addToken('admin')}@any`;
  const sender = await dial(Number(/mail on port (\d+)/.exec(server.log)?.[1]));
  expect(await sender.send(to, `Auto-Submitted: auto-replied\n${MAIL}`)).toMatch(/^550 .*automatic reply/);
  expect(await sender.send(to, MAIL)).toBe('250 Stored');

  const [{ title, file }] = await server.api().list();
  const bytes = await (await server.api().fetch(`/${file.url}`)).arrayBuffer();
  expect([title, FILE.equals(Buffer.from(bytes))]).toEqual(['Scan', true]);
  expect(server.log).not.toContain('main thread');
});
