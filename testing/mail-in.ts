import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import type { SettingInput } from '../server/base/settings.ts';
import type { Notification } from '../src/protocol/notification.ts';
import type { Api } from './api.ts';
import { type Installation, install } from './installation.ts';

/** A sender that says only what it is told to. Each character is one byte. */
export interface Dialogue {
  greeting: string;
  /** Gives the last line of the answer, or "closed". */
  say(line: string): Promise<string>;
  /** Gives the first answer that is a refusal, or else the last. */
  send(to: string | string[], mail: string): Promise<string>;
  hangUp(): void;
}

export async function dial(port = 0): Promise<Dialogue> {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const lines = createInterface(socket)
    .on('error', () => {})
    [Symbol.asyncIterator]();

  async function answer(): Promise<string> {
    const { value = 'closed' } = await lines.next().catch(() => ({ value: undefined }));
    return /^\d{3}-/.test(value) ? answer() : value;
  }
  function say(line: string): Promise<string> {
    socket.write(`${line}\r\n`, 'latin1');
    return answer();
  }

  const greeting = await answer();
  if (greeting.startsWith('220')) await say('HELO nas');
  return {
    greeting,
    say,
    hangUp: () => socket.destroy(),
    async send(to, mail) {
      const recipients = [to].flat().map((address) => `RCPT TO:<${address}>`);
      for (const line of ['RSET', 'MAIL FROM:<root@nas>', ...recipients, 'DATA']) {
        const said = await say(line);
        if (!/^[23]/.test(said)) return said;
      }
      return say(`${mail.replaceAll('\n', '\r\n')}\r\n.`);
    },
  };
}

export interface MailIn extends Installation {
  ada: Api;
  secret: string;
  sender: Dialogue;
  /** Sends it with the token, and gives the notification that it became. */
  deliver(mail: string): Promise<Notification | undefined>;
}

export async function openMailIn(
  settings: SettingInput = {},
  where?: Parameters<typeof install>[0],
): Promise<MailIn> {
  const site = await install(where, { mailPort: '0', ...settings });
  const ada = await site.user('ada');
  const { token: secret } = await site.token('ada');
  const sender = await dial(site.mailPort);
  return {
    ...site,
    ada,
    secret,
    sender,
    async deliver(mail) {
      const said = await sender.send(`${secret}@any`, mail);
      if (!said.startsWith('250')) throw new Error(`The mail got ${said}`);
      return (await ada.list('limit=1'))[0];
    },
  };
}
