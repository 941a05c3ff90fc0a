import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as secure } from 'node:tls';
import { tunnel } from '../../outbox/push/transport/socket.ts';
import { endpointOf } from './addresses.ts';

/** With `addresses`, connects only to those, so that a second DNS lookup cannot lead elsewhere. */
export async function openConnection(
  url: URL,
  { proxy, addresses, signal }: { proxy: string; addresses: string[] | undefined; signal: AbortSignal },
): Promise<Socket> {
  const { host, port } = endpointOf(url);
  const [first = host] = addresses ?? [];
  const found = addresses?.map((address) => ({ address, family: isIP(address) }));
  // The lookup is asynchronous like a real one, so that a failure to connect comes after the caller has begun to listen.
  const lookup: LookupFunction | undefined =
    found && ((_host, _options, done) => setImmediate(done, null, found));
  const plain = proxy
    ? await tunnel(new URL(proxy), `${isIP(first) === 6 ? `[${first}]` : first}:${port}`, signal)
    : connect({ host, port, lookup, autoSelectFamily: true });
  const socket =
    url.protocol === 'https:'
      ? secure({ socket: plain, host, servername: isIP(host) ? undefined : host })
      : plain;
  // An error with no listener would end the process.
  for (const one of [plain, socket]) one.on('error', () => {});
  return socket;
}
