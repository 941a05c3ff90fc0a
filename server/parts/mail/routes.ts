import { z } from 'zod';
import { mailSchema } from '../../../src/protocol/account.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { confirmAddress, readMail, sendCode, setAddress } from './addresses.ts';
import { actOnLinked, PAGE_POLICY, showLinked } from './link-page.ts';
import { LINK_PATH } from './links.ts';
import type { Smtp } from './smtp.ts';

const config = { access: 'user' } as const;

export function mailRoutes(app: App, context: Context, smtp: Smtp): void {
  app.get(
    '/api/me/mail',
    { config, schema: { summary: 'Your mail address', response: { 200: mailSchema } } },
    ({ caller }) => readMail(context, caller),
  );

  app.put(
    '/api/me/mail',
    {
      config,
      schema: {
        summary: 'Have a code sent to a new address',
        body: z.object({ address: z.string() }),
        response: NO_CONTENT,
      },
    },
    ({ caller, body }) => sendCode(context, smtp, caller, body.address),
  );

  app.post(
    '/api/me/mail/confirm',
    {
      config,
      schema: {
        summary: 'Confirm that address by its code',
        body: z.object({ code: z.coerce.string().max(100) }),
        response: NO_CONTENT,
      },
    },
    ({ caller, body }) => confirmAddress(context, caller, body.code),
  );

  app.delete(
    '/api/me/mail',
    { config, schema: { summary: 'Get no more mail', response: NO_CONTENT } },
    ({ caller }) => setAddress(context, caller.name, undefined),
  );

  app.route({
    method: ['GET', 'HEAD', 'POST'],
    url: `/${LINK_PATH}/:link`,
    config: { access: 'public' },
    schema: { hide: true, params: z.object({ link: z.string() }) },
    async handler({ method, params, headers }, reply) {
      const wanted = (headers['accept-language'] ?? '')
        .split(',', 20)
        .map((one) => one.replace(/;.*/, '').trim());
      if (method === 'POST') await actOnLinked(context, params.link);
      const { status, html } = await showLinked(context, params.link, wanted);
      return reply
        .code(status)
        .type('text/html; charset=utf-8')
        .header('content-security-policy', PAGE_POLICY)
        .send(html);
    },
  });
}
