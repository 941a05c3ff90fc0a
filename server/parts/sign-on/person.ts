// What the provider says of someone, and whether that lets her in.
import { cleanLine, shorten } from '../../base/clean-text.ts';
import type { Settings } from '../../base/settings.ts';
import { lowered } from '../../topics/names.ts';

export interface Person {
  issuer: string;
  subject: string;
  /** She may have chosen it herself, so it decides nothing but what a new account is called. */
  name: string;
  verifiedAddress: string | undefined;
  groups: string[];
}

type Claims = Record<string, unknown>;
type Rules = Pick<Settings, 'oidcGroups' | 'oidcUsers'>;

const MAX_LABEL_CHARACTERS = 100;

const textOf = (claim: unknown): string => (typeof claim === 'string' ? claim.trim().normalize() : '');

/** Some providers put everything in the ID token, and others keep all but the subject for userinfo. */
export function readPerson(issuer: string, token: Claims & { sub: string }, userinfo: Claims): Person {
  const { preferred_username, groups } = { ...token, ...userinfo } as Claims;
  // One's word that an address is verified says nothing of the other's address.
  const { email, email_verified } = userinfo.email ? userinfo : token;
  return {
    issuer,
    subject: token.sub,
    name: textOf(preferred_username) || textOf(email).replace(/@[^@]*$/, ''),
    verifiedAddress: email_verified === true && typeof email === 'string' ? email : undefined,
    groups: [groups].flat().filter((group) => typeof group === 'string'),
  };
}

/** By which she can tell which of her accounts at the provider this is. */
export function labelOf({ name, subject }: Person): string {
  return shorten(cleanLine(name) || subject, MAX_LABEL_CHARACTERS);
}

/** Keycloak gives a group as its path. Only a whole path counts: `/guests/admins` is not `admins`. */
const withoutRoot = (group: string): string => group.replace(/^\//, '');

/** `unruled`: the operator has named no group and no user, so only those who have an account may enter. */
export function judge(person: Person, { oidcGroups, oidcUsers }: Rules): 'allowed' | 'barred' | 'unruled' {
  if (oidcGroups.length + oidcUsers.length === 0) return 'unruled';
  const { subject, verifiedAddress = '', groups } = person;
  const isListed = oidcUsers.some((entry) =>
    entry.includes('@') ? lowered(entry) === lowered(verifiedAddress) : entry === subject,
  );
  const isMember = oidcGroups.some((group) => groups.map(withoutRoot).includes(withoutRoot(group)));
  return isListed || isMember ? 'allowed' : 'barred';
}
