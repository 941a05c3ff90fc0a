// Single sign-on with no browser: the requests that a page makes, and the cookies that it would keep.
import { onTestFinished } from 'vitest';
import type { SettingInput } from '../server/base/settings.ts';
import { PAGE_HEADER } from '../src/protocol/http.ts';
import { SIGN_ON_PROBLEM } from '../src/protocol/sign-on.ts';
import { Api, type Reply } from './api.ts';
import { type Installation, install } from './installation.ts';
import { CLIENT, type SignOnProvider, startProvider } from './programs/oidc.ts';

/** Nothing connects to it: a visitor takes the path of the callback to the server under test. */
export const PUBLIC_URL = 'https://push.example.com/tray/';

export async function installWithProvider(
  where: Parameters<typeof install>[0],
  settings: SettingInput = {},
  issuerEnd: '' | '/' = '',
): Promise<{ site: Installation; provider: SignOnProvider; settings: SettingInput }> {
  const provider = await startProvider(PUBLIC_URL, issuerEnd);
  onTestFinished(provider.close);
  const all = { url: PUBLIC_URL, oidcIssuer: provider.issuer, ...CLIENT, ...settings };
  return { site: await install(where, all), provider, settings: all };
}

function keepCookies(jar: Map<string, string>, headers: Headers): void {
  for (const line of headers.getSetCookie()) {
    const [, name = '', value] = /^([^=]*)=([^;]*)/.exec(line) ?? [];
    if (value) jar.set(name, value);
    else jar.delete(name);
  }
}

const cookieLine = (jar: Map<string, string>): string => [...jar].map((pair) => pair.join('=')).join('; ');

/** The code of a failure, or else the status. */
export function outcomeOf({ status, json }: Reply): string | number {
  return json?.type?.startsWith(SIGN_ON_PROBLEM) ? json.type.slice(SIGN_ON_PROBLEM.length) : status;
}

/** Signs in at the provider, or cancels with no subject, and gives the address that it redirects back to. */
async function passProvider(address: string, subject?: string): Promise<URL> {
  const jar = new Map<string, string>();
  let url = new URL(address);
  while (url.hostname === 'localhost') {
    if (url.pathname.startsWith('/interaction/'))
      url.search = subject ? String(new URLSearchParams({ subject })) : 'cancel';
    const response = await fetch(url, { redirect: 'manual', headers: { cookie: cookieLine(jar) } });
    keepCookies(jar, response.headers);
    const [next, text] = [response.headers.get('location'), await response.text()];
    if (!next) throw new Error(`The provider answered ${response.status}: ${text}`);
    url = new URL(next, url);
  }
  return url;
}

export class Visitor {
  readonly cookies = new Map<string, string>();
  /** Of the server that gets the visitor's next request. */
  url: string;

  constructor({ url }: { url: string }) {
    this.url = url;
  }

  async call(method: string, path: string, body?: unknown): Promise<Reply> {
    const headers = { [PAGE_HEADER]: '1', cookie: cookieLine(this.cookies) };
    const reply = await new Api(this.url, headers).call(method, path, body);
    keepCookies(this.cookies, reply.headers);
    return reply;
  }

  async signIn(as: Api): Promise<this> {
    await this.call('POST', '/api/sign-ins', (await as.call('POST', '/api/codes')).json);
    return this;
  }

  /** Goes to the provider and back, and gives what the page then finds in its address. */
  async travel(subject?: string, { link = false, back = '' } = {}): Promise<Record<string, string>> {
    const begun = await this.call('POST', `/api/${link ? 'me/' : ''}sign-on/begin`, { back });
    if (begun.status !== 200) throw new Error(`Beginning got ${begun.status}: ${begun.text}`);
    const callback = await passProvider(begun.json.url, subject);
    const { headers } = await new Api(this.url).fetch(callback.pathname + callback.search, {
      redirect: 'manual',
      headers: { cookie: cookieLine(this.cookies) },
    });
    const [page, query] = new URL(headers.get('location') ?? '', callback).href.split('#/sign-on?');
    if (`${page}api/sign-on/callback` !== callback.origin + callback.pathname)
      throw new Error(`The callback led to ${page}`);
    return Object.fromEntries(new URLSearchParams(query));
  }

  /** Gives the name of the account that the visitor is then signed in to, or the failure. */
  async end({ answer }: Record<string, string>): Promise<string | number> {
    const ended = await this.call('POST', '/api/sign-on/end', { answer });
    if (ended.status !== 201) return outcomeOf(ended);
    return `as ${(await this.call('POST', '/api/sign-ins', ended.json)).json.user.name}`;
  }

  async signOn(subject?: string): Promise<string | number> {
    return this.end(await this.travel(subject));
  }

  async link(subject: string): Promise<string | number> {
    const { answer } = await this.travel(subject, { link: true });
    return outcomeOf(await this.call('PUT', '/api/me/sign-on', { answer }));
  }
}
