import { once } from 'node:events';
import { request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import { getProxyForUrl } from 'proxy-from-env';

/** Opens a verified TLS connection, through HTTPS_PROXY unless NO_PROXY exempts the host. */
export async function connectTo(origin: string, signal: AbortSignal): Promise<TLSSocket> {
  const url = new URL(origin);
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const port = Number(url.port || 443);
  const proxy = getProxyForUrl(origin);
  const socket = connect({
    host,
    port,
    socket: proxy ? await tunnel(new URL(proxy), `${url.hostname}:${port}`, signal) : undefined,
    servername: isIP(host) ? undefined : host,
    ALPNProtocols: ['h2', 'http/1.1'],
  });
  // An error also closes the socket, which is what its users go by; unheard, it would end the process.
  socket.on('error', () => {});
  try {
    await once(socket, 'secureConnect', { signal });
    return socket.setNoDelay();
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

/** Opens a connection to `host:port` through an HTTP proxy. */
export async function tunnel(proxy: URL, target: string, signal: AbortSignal): Promise<Socket> {
  const credentials = Buffer.from(decodeURIComponent(`${proxy.username}:${proxy.password}`));
  const request = (proxy.protocol === 'https:' ? secureRequest : plainRequest)(proxy.origin, {
    method: 'CONNECT',
    path: target,
    headers: {
      host: target,
      ...(proxy.username && { 'proxy-authorization': `Basic ${credentials.toString('base64')}` }),
    },
    // Node would otherwise check an https proxy's certificate against the name in the Host header.
    servername: isIP(proxy.hostname) ? '' : proxy.hostname,
    agent: false,
  });
  request.on('error', () => {}).end();
  try {
    const [{ statusCode }, socket] = await once(request, 'connect', { signal });
    if (statusCode === 200) return socket.setNoDelay();
    socket.destroy();
    throw new Error(`the proxy ${proxy.host} answered ${statusCode}`);
  } catch (error) {
    request.destroy();
    throw error;
  }
}
