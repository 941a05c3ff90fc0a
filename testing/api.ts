import type { Notification } from '../src/protocol/notification.ts';

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  // biome-ignore lint/suspicious/noExplicitAny: tests look into answers of every shape
  json: any;
}

/** Calls a server as one caller. Text, bytes and forms are sent as they are, and anything else as JSON. */
export class Api {
  readonly #url: string;
  readonly #headers: Record<string, string>;

  constructor(url: string, headers: Record<string, string> = {}) {
    this.#url = url;
    this.#headers = headers;
  }

  /** By Basic for an account, which loopback allows; as a bearer for a token. */
  static as(url: string, who: { name: string; password: string } | string): Api {
    const basic = typeof who !== 'string' && Buffer.from(`${who.name}:${who.password}`).toString('base64');
    return new Api(url, { authorization: basic ? `Basic ${basic}` : `Bearer ${who}` });
  }

  /** The same caller at another server. */
  at(url: string): Api {
    return new Api(url, this.#headers);
  }

  fetch(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Response> {
    return fetch(this.#url + path, { ...init, headers: { ...this.#headers, ...init.headers } });
  }

  async call(
    method: string,
    path: string,
    body?: unknown,
    headers: Record<string, string> = {},
  ): Promise<Reply> {
    const isRaw =
      body === undefined ||
      typeof body === 'string' ||
      body instanceof Uint8Array ||
      body instanceof FormData;
    const response = await this.fetch(path, {
      method,
      body: isRaw ? (body as RequestInit['body']) : JSON.stringify(body),
      headers: isRaw ? headers : { 'content-type': 'application/json', ...headers },
    });
    const text = await response.text();
    const isJson = /[/+]json/.test(response.headers.get('content-type') ?? '');
    return {
      status: response.status,
      headers: response.headers,
      text,
      json: isJson ? JSON.parse(text) : undefined,
    };
  }

  get(path: string): Promise<Reply> {
    return this.call('GET', path);
  }

  /** Fails unless the server accepts it. */
  async publish(fields: Record<string, unknown> = { title: 'Hello' }): Promise<Notification> {
    const { status, text, json } = await this.call('POST', '/api/notifications', fields);
    if (status !== 201) throw new Error(`Publishing got ${status}: ${text}`);
    return json;
  }

  /** The same notification, side by side. */
  async publishMany(count: number, fields: Record<string, unknown>): Promise<void> {
    for (let left = count; left > 0; left -= 50)
      await Promise.all(Array.from({ length: Math.min(left, 50) }, () => this.publish(fields)));
  }

  async list(query = ''): Promise<Notification[]> {
    return (await this.get(`/api/notifications?${query}`)).json.notifications;
  }

  async titles(query = ''): Promise<string[]> {
    return (await this.list(query)).map(({ title }) => title);
  }

  setState(id: string, state: string, until?: string): Promise<Reply> {
    return this.call('PUT', `/api/notifications/${id}/state`, { state, until });
  }
}
