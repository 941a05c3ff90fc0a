import { connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { listenOnLoopback } from './machine.ts';

/** The network between a device and a server, or a server and its database, on loopback. */
export interface Link {
  /** With no slash at the end. */
  url: string;
  port: number;
  /** For each connection, in each direction. */
  bitsPerSecond: number;
  /** What it adds to a round trip. */
  delayMs: number;
  /** Connections are taken and never answered, as on a phone off its VPN. */
  isDead: boolean;
  /** What has come down it so far. */
  bytesReceived: number;
  /** The connections that are open stay so, and neither end hears anything more of the other. */
  silence(): void;
  close(): Promise<void>;
}

const PACKET_BYTES = 8192;

export async function openLink(port: number): Promise<Link> {
  const upstream = new Set<Socket>();
  let silences = 0;

  async function carry(from: Socket, to: Socket, isDown: boolean, isSilent: () => boolean): Promise<void> {
    for await (const chunk of from as AsyncIterable<Buffer>) {
      for (let first = 0; first < chunk.length && !link.isDead && !isSilent(); first += PACKET_BYTES) {
        const packet = chunk.subarray(first, first + PACKET_BYTES);
        if (Number.isFinite(link.bitsPerSecond)) await sleep((8000 * packet.length) / link.bitsPerSecond);
        if (isDown) link.bytesReceived += packet.length;
        if (isDown || link.delayMs === 0) to.write(packet);
        else setTimeout(() => to.write(packet), link.delayMs);
      }
    }
  }

  const listener = await listenOnLoopback(
    createServer({ noDelay: true }, (device) => {
      const server = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
      const silencesBefore = silences;
      const isSilent = (): boolean => silences > silencesBefore;
      const end = (): void => void (isSilent() || [device.end(), server.destroy()]);
      upstream.add(server.once('close', () => upstream.delete(server)));
      void Promise.race([carry(device, server, false, isSilent), carry(server, device, true, isSilent)]).then(
        end,
        end,
      );
    }),
  );
  const link: Link = {
    url: `http://127.0.0.1:${listener.port}`,
    port: listener.port,
    bitsPerSecond: Number.POSITIVE_INFINITY,
    delayMs: 0,
    isDead: false,
    bytesReceived: 0,
    silence: () => void silences++,
    close() {
      for (const server of upstream) server.destroy();
      return listener.close();
    },
  };
  return link;
}
