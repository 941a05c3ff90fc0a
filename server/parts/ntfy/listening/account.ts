// As much of ntfy's account as Home Assistant needs to set itself up.
import { z } from 'zod';
import { createToken } from '../../../auth/tokens.ts';
import { cleanLine, shorten } from '../../../base/clean-text.ts';
import { HOUR, SECOND } from '../../../base/time.ts';
import { VERSION } from '../../../base/version.ts';
import type { Context } from '../../../db/context.ts';
import type { App } from '../../../http/route.ts';
import { authorization } from '../parameters.ts';
import { toSeconds } from '../replies.ts';

const config = { access: 'sender', authorization } as const;
const DEFAULT_LIFETIME_MS = 72 * HOUR;
const LABEL_CHARACTERS = 100;
const LAST_SECOND = Date.UTC(9999, 11, 31) / SECOND;

/** Pushtray has none of these quotas, but each must be there. */
const STATS = Object.fromEntries(
  ['messages', 'emails', 'calls', 'reservations', 'attachment_total_size'].flatMap((name) => [
    [name, 0],
    [`${name}_remaining`, 0],
  ]),
);

const tokenRequest = z
  .object({
    label: z.string().nullish(),
    expires: z
      .int()
      .min(0)
      .max(LAST_SECOND)
      .nullish()
      .describe('Unix seconds, or 0 for never. By default in 72 hours'),
  })
  .nullish();

function toAnswer(token: string, label: string, expiresAt: number | null | undefined): object {
  return { token, label, expires: expiresAt ? toSeconds(expiresAt) : undefined };
}

export function accountRoutes(app: App, context: Context): void {
  app.get(
    '/v1/account',
    { config, schema: { summary: "Your name, in ntfy's shape" } },
    async ({ caller }) => ({
      username: caller.name,
      role: caller.admin && !caller.token ? 'admin' : 'user',
      stats: STATS,
    }),
  );

  app.post(
    '/v1/account/token',
    { config, schema: { summary: 'Make a token that may also read, as in ntfy', body: tokenRequest } },
    async ({ caller: { name: user, token }, body }) => {
      // A caller with a token gets that same token back, since a new token would survive its revocation.
      if (token) return toAnswer(token.secret, token.name, token.expiresAt);
      const name = shorten(cleanLine(body?.label ?? ''), LABEL_CHARACTERS) || 'ntfy';
      const expires = body?.expires ?? toSeconds(context.now() + DEFAULT_LIFETIME_MS);
      const expiresAt = expires === 0 ? undefined : expires * SECOND;
      const created = await createToken(context, user, { name, read: true, expiresAt });
      return toAnswer(created.token, name, expiresAt);
    },
  );

  app.get(
    '/v1/version',
    { config: { access: 'public' }, schema: { summary: "The version, in ntfy's shape" } },
    async () => ({ version: VERSION, commit: 'unknown', date: 'unknown' }),
  );
}
