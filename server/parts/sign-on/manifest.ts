import { isLoopback } from '../../../src/protocol/http.ts';
import { type SettingTable, type ValuesOf, variableOf } from '../../base/setting.ts';
import type { Manifest } from '../part.ts';

/** Only TLS authenticates the provider's answers, so plain HTTP is allowed only on loopback. */
function isIssuer(value: string): boolean {
  if (!/^https?:\/\/[^@?#]+$/.test(value) || !URL.canParse(value)) return false;
  return value.startsWith('https:') || isLoopback(new URL(value));
}

const settings = {
  oidcIssuer: {
    flag: '--oidc-issuer <url>',
    help: 'an OpenID Connect provider, for single sign-on',
    schema: ({ text }) =>
      text
        .refine(
          isIssuer,
          'must be an https address with no query or password, such as https://auth.example.com',
        )
        .transform((value) => new URL(value).href.replace(/(\/\.well-known\/openid-configuration)?\/*$/, ''))
        .optional(),
    isSecret: true,
  },
  oidcClientId: {
    flag: '--oidc-client-id <id>',
    help: "this server's client id at that provider",
    schema: ({ text }) => text.optional(),
  },
  oidcClientSecret: {
    flag: '--oidc-client-secret <secret>',
    help: "that client's secret",
    schema: ({ text }) => text.optional(),
    isSecret: true,
    show: () => '***',
  },
  oidcGroups: {
    flag: '--oidc-groups <list>',
    help: 'groups whose members may sign on, separated by commas',
    // A group's name may have spaces.
    schema: ({ text }) => text.transform((value) => value.split(/\s*,\s*/).filter(Boolean)).default([]),
  },
  oidcUsers: {
    flag: '--oidc-users <list>',
    help: 'subjects or verified mail addresses that may sign on',
    schema: ({ list, text }) => list(text).default([]),
  },
} satisfies SettingTable;

declare module '../../base/settings.ts' {
  interface Settings extends ValuesOf<typeof settings> {}
}

export const signOn: Manifest = {
  settings,
  needs: 'oidcIssuer',
  validate(given) {
    const needed = ['oidcIssuer', 'oidcClientId', 'oidcClientSecret'] as const;
    const missing = needed.filter((name) => !given[name]);
    const isWanted = missing.length < needed.length || given.oidcGroups[0] || given.oidcUsers[0];
    if (isWanted && missing.length > 0)
      throw new Error(`Single sign-on also needs ${missing.map(variableOf).join(' and ')}.`);
  },
};
