import envPaths from 'env-paths';
import { ALGORITHMS } from '../../src/protocol/digest/arithmetic.ts';
import { isPublicContact } from './contact.ts';
import { maskUrl } from './mask-url.ts';
import type { SettingTable, ValuesOf } from './setting.ts';

export const DEFAULT_REALM = 'pushtray';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

export const CORE_SETTINGS = {
  host: {
    flag: '--host <address>',
    help: 'address to listen on (default 127.0.0.1)',
    schema: ({ text }) => text.default('127.0.0.1'),
  },
  port: {
    flag: '--port <number>',
    help: 'port to listen on; 0 picks a free one (default 8080)',
    schema: ({ whole }) => whole(65_535).default(8080),
  },
  url: {
    flag: '--url <address>',
    help: 'the public address, which may have a path',
    schema: ({ z }) =>
      z
        .url({ protocol: /^https?$/, error: 'must be an address such as https://push.example.com' })
        .transform((value) => new URL(value))
        .transform(({ origin, pathname }) => origin + pathname.replace(/\/*$/, '/'))
        .optional(),
  },
  data: {
    flag: '--data <folder>',
    help: "folder of the SQLite database (default: the user's data folder)",
    schema: ({ path }) => path.default(() => envPaths('pushtray', { suffix: '' }).data),
  },
  database: {
    flag: '--database <url>',
    help: 'a postgres:// URL, to use instead of SQLite',
    schema: ({ text }) => text.regex(/^postgres(ql)?:\/\//, 'must be a postgres:// URL').optional(),
    isSecret: true,
    show: maskUrl,
  },
  contact: {
    flag: '--contact <address>',
    help: 'email or https address at which push services can reach you',
    schema: ({ text }) =>
      text
        .transform((value) => (/^[^:]+@/.test(value) ? `mailto:${value}` : value))
        .refine(
          (value) => /^(mailto:[^@]+@|https:\/\/)[^\s<>]+$/.test(value),
          'must be an email or https address',
        )
        .refine(isPublicContact, 'must be at a public domain, or else Apple refuses every push to an iPhone')
        .optional(),
  },
  pushHosts: {
    flag: '--push-hosts <list>',
    help: 'host[:port] allowed beside the real push services',
    schema: ({ list, text }) =>
      list(
        text
          .refine(
            (host) => !/[/@*]/.test(host) && URL.canParse(`https://${host}`),
            'must list host or host:port',
          )
          .transform((host) => new URL(`https://${host}`).host),
      ).default([]),
  },
  realm: {
    flag: '--realm <name>',
    help: 'Digest realm (default: the one last used, at first pushtray)',
    schema: ({ text }) =>
      text.regex(/^[ !#-+\--[\]-~]+$/, 'must be ASCII with no comma, quote or backslash').optional(),
  },
  htdigest: {
    flag: '--htdigest <file>',
    help: 'Apache htdigest file with more users',
    schema: ({ path }) => path.optional(),
  },
  htpasswd: {
    flag: '--htpasswd <file>',
    help: 'Apache htpasswd file with more users',
    schema: ({ path }) => path.optional(),
  },
  digestAlgorithms: {
    flag: '--digest-algorithms <list>',
    help: 'challenges, in order (default MD5,SHA-256)',
    schema: ({ list, z }) =>
      list(z.enum(ALGORITHMS, `must list some of ${ALGORITHMS.join(', ')}`)).optional(),
  },
  digestUserhash: {
    flag: '--digest-userhash <yes|no>',
    help: 'let clients hash the user name',
    schema: ({ yesOrNo }) => yesOrNo.default(false),
  },
  digestAuthInt: {
    flag: '--digest-auth-int <yes|no>',
    help: 'let clients sign the body too',
    schema: ({ yesOrNo }) => yesOrNo.default(false),
  },
  tlsCert: {
    flag: '--tls-cert <file>',
    help: 'certificate chain, to serve HTTPS',
    schema: ({ path }) => path.optional(),
  },
  tlsKey: {
    flag: '--tls-key <file>',
    help: "the certificate's private key",
    schema: ({ path }) => path.optional(),
  },
  tlsClientCa: {
    flag: '--tls-client-ca <file>',
    help: 'authority whose client certificates name users',
    schema: ({ path }) => path.optional(),
  },
  trustProxy: {
    flag: '--trust-proxy <list>',
    help: 'proxies to believe: addresses, ranges or loopback',
    schema: ({ list, z }) =>
      list(
        z.union([z.literal('loopback'), z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()], {
          error: 'must list addresses, ranges such as 10.0.0.0/8, or loopback',
        }),
      ).default([]),
  },
  rateLimit: {
    flag: '--rate-limit <number>',
    help: 'publishes a second per credential; 0 is off (default 500)',
    schema: ({ whole }) => whole().default(500),
  },
  maxConnections: {
    flag: '--max-connections <number>',
    help: 'open connections (default 20000)',
    schema: ({ whole }) => whole().default(20_000),
  },
  maxConnectionsPerAddress: {
    flag: '--max-connections-per-address <number>',
    help: 'open connections from one address (default 1000)',
    schema: ({ whole }) => whole().default(1000),
  },
  maxStreams: {
    flag: '--max-streams <number>',
    help: 'live streams (default 10000)',
    schema: ({ whole }) => whole().default(10_000),
  },
  maxStreamsPerAddress: {
    flag: '--max-streams-per-address <number>',
    help: 'live streams from one address (default 200)',
    schema: ({ whole }) => whole().default(200),
  },
  retentionDays: {
    flag: '--retention-days <number>',
    help: 'days to keep handled items; 0 is for ever (default 90)',
    schema: ({ whole }) => whole().default(90),
  },
  fileDays: {
    flag: '--file-days <number>',
    help: 'days to keep uploaded files (default 7)',
    schema: ({ whole }) => whole().default(7),
  },
  fileQuotaMib: {
    flag: '--file-quota-mib <number>',
    help: "MiB of one user's uploaded files (default 500)",
    schema: ({ whole }) => whole().default(500),
  },
  textQuotaMib: {
    flag: '--text-quota-mib <number>',
    help: 'MiB of text kept of what one user has sent; 0 is no limit (default 1024)',
    schema: ({ whole }) => whole().default(1024),
  },
  formerWorker: {
    flag: '--former-worker <pattern>',
    help: "scope or script of an earlier app's push worker",
    schema: ({ text }) => text.optional(),
  },
  logLevel: {
    flag: '--log-level <level>',
    help: 'debug, info, warn, error or silent (default info)',
    schema: ({ z }) => z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
  },
} satisfies SettingTable;

/** Each part that has settings merges its own into this interface. */
export interface Settings extends ValuesOf<typeof CORE_SETTINGS> {}

export type SettingName = keyof Settings;
export type SettingInput = Partial<Record<SettingName, string>>;

export function validateCoreSettings({ tlsCert, tlsKey, tlsClientCa }: Settings): void {
  if ((tlsCert || tlsKey || tlsClientCa) && !(tlsCert && tlsKey))
    throw new Error('TLS needs both --tls-cert and --tls-key.');
}
