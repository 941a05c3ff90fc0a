import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import PostalMime, { type Email } from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** An SMTP server on loopback whose spam filter refuses each mail with this word, until the end of the test. */
export async function startFilteringMailServer(word: string): Promise<{ url: string; accepted: Email[] }> {
  const accepted: Email[] = [];
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    async onData(stream, _, done) {
      const mail = await PostalMime.parse(await buffer(stream));
      if (mail.text?.includes(word)) return done(Object.assign(new Error('Spam'), { responseCode: 554 }));
      accepted.push(mail);
      done();
    },
  });
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise<void>((resolve) => server.close(() => resolve())));
  return { url: `smtp://127.0.0.1:${(server.server.address() as AddressInfo).port}`, accepted };
}
