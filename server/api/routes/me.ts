import { z } from 'zod';
import { type Me, meSchema, quietHoursSchema } from '../../../src/protocol/account.ts';
import { isLocale } from '../../../src/protocol/locales.ts';
import { translatable } from '../../../src/protocol/translatable.ts';
import { setQuietHours, toQuietHours } from '../../alerting/quiet-hours.ts';
import { changeAccount } from '../../auth/accounts.ts';
import { toUser } from '../../auth/users.ts';
import type { Caller } from '../../base/caller.ts';
import { Problem } from '../../base/problem.ts';
import { iso } from '../../base/time.ts';
import type { Context } from '../../db/context.ts';
import { requireUser, setLocale } from '../../db/users.ts';
import { readCookie, setCookie } from '../../http/cookie.ts';
import { networkOf } from '../../http/peers.ts';
import { type App, NO_CONTENT } from '../../http/route.ts';
import { readOwnDevice } from '../../outbox/devices.ts';
import type { Services } from '../services.ts';

const config = { access: 'user' } as const;

export async function readMe(context: Context, caller: Caller): Promise<Me> {
  const user = await requireUser(context.db, caller.name);
  return {
    user: toUser(user),
    accountId: user.id,
    locale: user.locale ?? undefined,
    quietHours: toQuietHours(user.quiet_hours),
    awayUntil: user.away_until > context.now() ? iso(user.away_until) : undefined,
    device: await readOwnDevice(context.db, caller),
  };
}

export function meRoutes(app: App, context: Context, { passwords }: Services): void {
  app.get(
    '/api/me',
    { config, schema: { summary: 'Your account', response: { 200: meSchema } } },
    (request, reply) => {
      // The page calls this at every start, which renews its cookie.
      if (request.caller.signIn) setCookie(reply, context.settings, readCookie(request));
      return readMe(context, request.caller);
    },
  );

  app.put(
    '/api/me/quiet-hours',
    {
      config,
      schema: {
        summary: 'Set quiet hours, or null for none',
        body: quietHoursSchema.nullable(),
        response: NO_CONTENT,
      },
    },
    ({ caller, body }) => setQuietHours(context, caller, body),
  );

  app.put(
    '/api/me/locale',
    {
      config,
      schema: {
        summary: 'Set the language of your mails',
        body: z.object({ locale: z.string().max(100).refine(isLocale, 'must be a locale such as de-AT') }),
        response: NO_CONTENT,
      },
    },
    ({ caller, body }) => setLocale(context.db, caller.userId, body.locale),
  );

  app.put(
    '/api/me/password',
    {
      config,
      schema: {
        summary: 'Change your password, and sign out everywhere else',
        body: z.object({ current: z.string(), password: z.string() }),
        response: NO_CONTENT,
      },
    },
    async ({ caller, body, ip }) => {
      if (!(await passwords.checkPlain({ username: caller.name, password: body.current }, networkOf(ip)))) {
        throw new Problem(403, translatable('The current password is wrong.'), { field: 'current' });
      }
      await changeAccount(context, caller.name, { password: body.password }, caller);
    },
  );
}
