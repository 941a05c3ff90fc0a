import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { listenOnLoopback } from '../machine.ts';
import type { Channel } from './channel.ts';
import type { Mailbox } from './mailbox.ts';

export const AUTOPUSH_HOST = 'updates.push.services.mozilla.com';

interface BrowserFrame {
  messageType?: string;
  channelID?: string;
  key?: string;
}

export interface Autopush {
  /** For Firefox's `dom.push.serverURL`. */
  url: string;
  /** Loses the browser's record. Firefox reconnects, learns of it, and fires `pushsubscriptionchange`. */
  forget(): void;
  close(): Promise<void>;
}

/** The side of Mozilla's push service that one Firefox talks to. */
export async function startAutopush(mailbox: Mailbox): Promise<Autopush> {
  const newBrowserId = (): string => randomBytes(16).toString('hex');
  let uaid = newBrowserId();
  /** Firefox names its channels itself. */
  const names = new Map<Channel, string | undefined>();

  const server = createServer();
  new WebSocketServer({ server }).on('connection', (socket) => {
    const send = (frame: object): void => socket.send(JSON.stringify(frame));
    socket.on('error', () => socket.terminate());
    socket.on('message', (data) => {
      const { messageType, channelID, key }: BrowserFrame = JSON.parse(String(data));
      const success = { messageType, channelID, status: 200 };
      if (messageType === 'hello') {
        send({ ...success, uaid, use_webpush: true });
        const disconnect = mailbox.connect((channel, { id, body }) => {
          const payload = { data: body.toString('base64url'), headers: { encoding: 'aes128gcm' } };
          const notification = { messageType: 'notification', channelID: names.get(channel), version: id };
          send(body.length > 0 ? { ...notification, ...payload } : notification);
        });
        socket.on('close', disconnect);
      } else if (messageType === 'register') {
        const channel = mailbox.open(key?.replaceAll('=', ''));
        names.set(channel, channelID);
        send({ ...success, pushEndpoint: channel.endpoint });
      } else if (messageType === 'unregister') {
        for (const [channel, name] of names) if (name === channelID) channel.ended = true;
        send(success);
      }
    });
  });

  const { port, dropConnections, close } = await listenOnLoopback(server);
  return {
    url: `ws://127.0.0.1:${port}/`,
    forget() {
      uaid = newBrowserId();
      mailbox.endAll();
      // After a clean close Firefox would not reconnect.
      dropConnections();
    },
    close,
  };
}
