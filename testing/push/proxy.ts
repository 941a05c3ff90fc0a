import { createServer } from 'node:http';
import { connect } from 'node:net';
import { pipeline } from 'node:stream';
import { listenOnLoopback } from '../machine.ts';
import type { PushService } from './service.ts';

export type StandIn = Pick<PushService, 'host' | 'port'>;

export interface ConnectProxy {
  url: string;
  port: number;
  /** The `host:port` of each tunnel that it opened, and the target of each request that it refused. */
  tunnels: string[];
  refused: string[];
  close(): Promise<void>;
}

/** An HTTP proxy that leads to these stand-ins, under the names in their endpoints, and nowhere else. */
export async function startProxy(
  services: StandIn[],
  { credentials }: { credentials?: string } = {},
): Promise<ConnectProxy> {
  const tunnels: string[] = [];
  const refused: string[] = [];
  const authorization = credentials && `Basic ${Buffer.from(credentials).toString('base64')}`;

  const server = createServer((request, response) => {
    refused.push(request.url ?? '');
    response.writeHead(403).end();
  });
  server.on('connect', ({ url: target = '', headers }, client, head) => {
    const service = services.find(({ host }) => target === host || target === `${host}:443`);
    const authorized = !authorization || headers['proxy-authorization'] === authorization;
    if (!service || !authorized) {
      refused.push(target);
      client.end(`HTTP/1.1 ${authorized ? '403 Forbidden' : '407 Proxy Authentication Required'}\r\n\r\n`);
      return;
    }
    tunnels.push(target);
    const upstream = connect({ port: service.port, host: '127.0.0.1', noDelay: true }, () => {
      client.write('HTTP/1.1 200 Connection Established\r\n\r\n');
      upstream.write(head);
    });
    pipeline(client, upstream, client, () => {});
  });

  const { port, close } = await listenOnLoopback(server);
  return { url: `http://127.0.0.1:${port}`, port, tunnels, refused, close };
}
