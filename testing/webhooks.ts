import type { Notification } from '../src/protocol/notification.ts';
import type { Api, Reply } from './api.ts';
import { type Installation, install } from './installation.ts';

export interface Hook extends Installation {
  ada: Api;
  secret: string;
  address: string;
  post(body: unknown, options?: { query?: string; headers?: Record<string, string> }): Promise<Reply>;
  /** Posts, and gives the notification that it became. */
  deliver(body: unknown, headers?: Record<string, string>): Promise<Notification | undefined>;
}

/** A server with one user, and that user's token for one kind of webhook. */
export async function openHook(kind: string, settings = {}): Promise<Hook> {
  const site = await install('sqlite', settings);
  const ada = await site.user('ada');
  const { token: secret } = await site.token('ada');
  const path = `/api/webhooks/${kind}/${secret}`;
  const post: Hook['post'] = (body, { query = '', headers } = {}) =>
    site.anonymous.call('POST', `${path}?${query}`, body, headers);
  return {
    ...site,
    ada,
    secret,
    post,
    address: site.url + path,
    async deliver(body, headers) {
      const { status, text } = await post(body, { headers });
      if (status >= 300) throw new Error(`The webhook got ${status}: ${text}`);
      return (await ada.list('limit=1'))[0];
    },
  };
}
