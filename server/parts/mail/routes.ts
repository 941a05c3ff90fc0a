import { z } from 'zod';
import { mailSchema } from '../../../src/protocol/account.ts';
import type { Context } from '../../db/context.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { linkRoute } from '../common/link-page.ts';
import { confirmAddress, MAIL_LINKS, readMail, sendCode, setAddress } from './addresses.ts';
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

  linkRoute(app, context, MAIL_LINKS);
}
