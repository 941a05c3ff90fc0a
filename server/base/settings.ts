import { resolve } from 'node:path';
import envPaths from 'env-paths';
import { closest } from 'fastest-levenshtein';
import { z } from 'zod';
import { ALGORITHMS } from '../../src/protocol/digest/arithmetic.ts';
import { isLoopback } from '../../src/protocol/http.ts';
import { parseMailAddress } from '../parts/mail/mail-address.ts';
import { isPublicContact } from './contact.ts';
import { parseDuration } from './duration.ts';
import { SETTING_FLAGS, type SettingName, variableOf } from './setting-flags.ts';
import { DAY, MINUTE, SECOND } from './time.ts';

export const DEFAULT_REALM = 'pushtray';

const text = z.string().trim();
const path = text.transform((value) => resolve(value));
const whole = (max = Number.MAX_SAFE_INTEGER): z.ZodType<number> =>
  text
    .regex(/^\d+$/, 'must be a whole number')
    .transform(Number)
    .pipe(z.number().max(max, `is at most ${max}`));
const yesOrNo = z.stringbool('must be true or false');
const list = <Item>(item: z.ZodType<Item, string>): z.ZodType<Item[]> =>
  text.transform((value) => value.split(/[\s,]+/).filter(Boolean)).pipe(z.array(item));

/** TLS is all that vouches for what a provider says, so only this machine may do without. */
function isIssuer(value: string): boolean {
  if (!/^https?:\/\/[^@?#]+$/.test(value) || !URL.canParse(value)) return false;
  return value.startsWith('https:') || isLoopback(new URL(value));
}

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const schema = z.object({
  host: text.default('127.0.0.1'),
  port: whole(65_535).default(8080),
  url: z
    .url({ protocol: /^https?$/, error: 'must be an address such as https://push.example.com' })
    .transform((value) => new URL(value))
    .transform(({ origin, pathname }) => origin + pathname.replace(/\/*$/, '/'))
    .optional(),
  data: path.default(() => envPaths('pushtray', { suffix: '' }).data),
  database: text.regex(/^postgres(ql)?:\/\//, 'must be a postgres:// URL').optional(),
  contact: text
    .transform((value) => (/^[^:]+@/.test(value) ? `mailto:${value}` : value))
    .refine(
      (value) => /^(mailto:[^@]+@|https:\/\/)[^\s<>]+$/.test(value),
      'must be an email or https address',
    )
    .refine(isPublicContact, 'must be at a public domain, or else Apple refuses every push to an iPhone')
    .optional(),
  pushHosts: list(
    z
      .string()
      .refine((host) => !/[/@*]/.test(host) && URL.canParse(`https://${host}`), 'must list host or host:port')
      .transform((host) => new URL(`https://${host}`).host),
  ).default([]),
  realm: text.regex(/^[ !#-+\--[\]-~]+$/, 'must be ASCII with no comma, quote or backslash').optional(),
  htdigest: path.optional(),
  htpasswd: path.optional(),
  digestAlgorithms: list(z.enum(ALGORITHMS, `must list some of ${ALGORITHMS.join(', ')}`)).optional(),
  digestUserhash: yesOrNo.default(false),
  digestAuthInt: yesOrNo.default(false),
  oidcIssuer: text
    .refine(isIssuer, 'must be an https address with no query or password, such as https://auth.example.com')
    .transform((value) => new URL(value).href.replace(/(\/\.well-known\/openid-configuration)?\/*$/, ''))
    .optional(),
  oidcClientId: text.optional(),
  oidcClientSecret: text.optional(),
  // A group's name may have spaces.
  oidcGroups: text.transform((value) => value.split(/\s*,\s*/).filter(Boolean)).default([]),
  oidcUsers: list(z.string()).default([]),
  tlsCert: path.optional(),
  tlsKey: path.optional(),
  tlsClientCa: path.optional(),
  trustProxy: list(
    z.union([z.literal('loopback'), z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], {
      error: 'must list addresses, ranges such as 10.0.0.0/8, or loopback',
    }),
  ).default([]),
  rateLimit: whole().default(500),
  maxConnections: whole().default(20_000),
  maxConnectionsPerAddress: whole().default(1000),
  maxStreams: whole().default(10_000),
  maxStreamsPerAddress: whole().default(200),
  retentionDays: whole().default(90),
  fileDays: whole().default(7),
  fileQuotaMib: whole().default(500),
  textQuotaMib: whole().default(1024),
  smtp: text
    .refine(
      (value) => /^smtps?:\/\/[^/?#]+\/?(\?[^#@]*)?$/.test(value) && URL.canParse(value),
      'must be an smtp:// or smtps:// URL, with any / ? # or % in its password percent-encoded',
    )
    .optional(),
  mailFrom: text.refine(parseMailAddress, 'must be an email address').optional(),
  mailAfter: text
    .transform((value) => Math.round(parseDuration(value) ?? 0))
    .refine((ms) => ms >= SECOND && ms <= 7 * DAY, 'must be a duration from 1s to 7d, such as 10m')
    .default(10 * MINUTE),
  mailPort: whole(65_535).optional(),
  formerWorker: text.optional(),
  logLevel: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
} satisfies Record<SettingName, z.ZodType>);

export type Settings = z.infer<typeof schema>;
export type SettingInput = Partial<Record<SettingName, string>>;

/** The client commands' variables, and those of the project's own scripts. */
const OTHER_VARIABLES = /^PUSHTRAY_(TOKEN|USER|PASSWORD|TEST_\w+)$/;

const NAMES = Object.keys(SETTING_FLAGS) as SettingName[];

const MAY_HOLD_SECRETS: SettingName[] = ['database', 'smtp', 'oidcIssuer', 'oidcClientSecret'];

/** A flag beats a variable. An empty variable counts as not set, as compose files often leave them. */
export function findSetting(
  name: SettingName,
  flags: SettingInput,
  env: NodeJS.ProcessEnv,
): { value: string; source: string } | undefined {
  const flag = flags[name];
  if (flag !== undefined) return { value: flag, source: SETTING_FLAGS[name].flag.replace(/ .*/, '') };
  const value = env[variableOf(name)];
  return value?.trim() ? { value, source: variableOf(name) } : undefined;
}

function assertWholeSignOn(settings: Settings): void {
  const needed = ['oidcIssuer', 'oidcClientId', 'oidcClientSecret'] as const;
  const missing = needed.filter((name) => !settings[name]);
  const isWanted = missing.length < needed.length || settings.oidcGroups[0] || settings.oidcUsers[0];
  if (isWanted && missing.length > 0)
    throw new Error(`Single sign-on also needs ${missing.map(variableOf).join(' and ')}.`);
}

export function readSettings(flags: SettingInput, env: NodeJS.ProcessEnv): Settings {
  const result = schema.safeParse(
    Object.fromEntries(NAMES.map((name) => [name, findSetting(name, flags, env)?.value])),
  );
  if (!result.success) {
    const [issue] = result.error.issues;
    const name = issue?.path[0] as SettingName;
    const given = findSetting(name, flags, env);
    const shown = MAY_HOLD_SECRETS.includes(name) ? '' : ` (it is ${JSON.stringify(given?.value)})`;
    throw new Error(`${given?.source} ${issue?.message}${shown}.`);
  }
  const { tlsCert, tlsKey, tlsClientCa, smtp, mailFrom } = result.data;
  if (smtp && !mailFrom) throw new Error('Mail needs --mail-from beside --smtp.');
  if ((tlsCert || tlsKey || tlsClientCa) && !(tlsCert && tlsKey)) {
    throw new Error('TLS needs both --tls-cert and --tls-key.');
  }
  assertWholeSignOn(result.data);
  return result.data;
}

/** A sentence for each `PUSHTRAY_*` variable that means nothing, and so is probably misspelt. */
export function unknownVariables(env: NodeJS.ProcessEnv): string[] {
  const known = NAMES.map(variableOf);
  return Object.keys(env)
    .filter((name) => name.startsWith('PUSHTRAY_') && !known.includes(name) && !OTHER_VARIABLES.test(name))
    .map((name) => `${name} is not a setting and is ignored. Did you mean ${closest(name, known)}?`);
}
