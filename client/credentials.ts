import type { Config } from '../src/protocol/account.ts';
import { encodeText } from '../src/protocol/digest/bytes.ts';
import { isLoopback } from '../src/protocol/http.ts';
import { createDigestFetch } from './digest-fetch.ts';

export type Credentials = { token: string } | { username: string; password: string };

export type Send = (url: URL, init: RequestInit & { headers: Record<string, string> }) => Promise<Response>;

function sendWith(authorization: string): Send {
  return (url, init) => fetch(url, { ...init, headers: { ...init.headers, authorization } });
}

/** Imported and htpasswd accounts cannot use Digest. Basic reveals the password, so it needs HTTPS or loopback. */
async function takesBasic(server: URL, signal: RequestInit['signal']): Promise<boolean> {
  if (server.protocol !== 'https:' && !isLoopback(server)) return false;
  const response = await fetch(new URL('api/config', server), { signal, redirect: 'manual' });
  const config = (await response.json().catch(() => null)) as Partial<Config> | null;
  return config?.signIn?.basic === true;
}

export function authorize(server: URL, credentials: Credentials): Send {
  if ('token' in credentials) {
    const token = credentials.token?.trim();
    if (!token || /[^!-~]/.test(token)) throw new TypeError('The token must be letters and digits.');
    return sendWith(`Bearer ${token}`);
  }
  const { username, password } = credentials;
  if (!username || !password) throw new TypeError('Give a token, or a username and a password.');
  const basic = sendWith(`Basic ${btoa(encodeText(`${username}:${password}`))}`);
  let send: Send = createDigestFetch({ username, password });

  return async (url, init) => {
    const response = await send(url, init);
    if (response.status !== 401 || send === basic || !(await takesBasic(server, init.signal)))
      return response;
    await response.body?.cancel();
    const second = await basic(url, init);
    if (second.ok) send = basic;
    return second;
  };
}
