import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listenOnLoopback } from './machine.ts';

/** The network between a device and a server on loopback. */
export interface Link {
  /** With no slash at the end. */
  url: string;
  /** For each connection, in each direction. */
  bitsPerSecond: number;
  /** Connections are taken and never answered, as on a phone off its VPN. */
  isDead: boolean;
  /** What has come down it so far. */
  bytesReceived: number;
  close(): Promise<void>;
}

const PACKET_BYTES = 8192;

export async function openLink(port: number): Promise<Link> {
  async function carry(from: Socket, to: Socket, isDown: boolean): Promise<void> {
    for await (const chunk of from as AsyncIterable<Buffer>) {
      for (let first = 0; first < chunk.length && !link.isDead; first += PACKET_BYTES) {
        const packet = chunk.subarray(first, first + PACKET_BYTES);
        if (Number.isFinite(link.bitsPerSecond)) await sleep((8000 * packet.length) / link.bitsPerSecond);
        if (isDown) link.bytesReceived += packet.length;
        to.write(packet);
      }
    }
  }

  const listener = await listenOnLoopback(
    createServer((device) => {
      const server = connect(port, '127.0.0.1').on('error', () => {});
      const end = (): void => void [device.end(), server.destroy()];
      void Promise.race([carry(device, server, false), carry(server, device, true)]).then(end, end);
    }),
  );
  const link: Link = {
    url: `http://127.0.0.1:${listener.port}`,
    bitsPerSecond: Number.POSITIVE_INFINITY,
    isDead: false,
    bytesReceived: 0,
    close: listener.close,
  };
  return link;
}
