// The provider's claims about a person, and whether they allow a sign-on.
import { cleanLine, shorten } from '../../base/clean-text.ts';
import type { Settings } from '../../base/settings.ts';
import { lowered } from '../../topics/names.ts';

export interface Identity {
  issuer: string;
  subject: string;
  /** The person may have chosen it, so it only names a new account and grants nothing. */
  name: string;
}

export interface Person extends Identity {
  verifiedAddress: string | undefined;
  groups: string[];
}

type Claims = Record<string, unknown>;
type Rules = Pick<Settings, 'oidcGroups' | 'oidcUsers'>;

const MAX_LABEL_CHARACTERS = 100;

const textOf = (claim: unknown): string => (typeof claim === 'string' ? claim.trim().normalize() : '');

/** Some providers put everything in the ID token, and others keep all but the subject for userinfo. */
export function readPerson(issuer: string, token: Claims & { sub: string }, userinfo: Claims): Person {
  const { preferred_username, username, groups } = { ...token, ...userinfo } as Claims;
  // `email_verified` counts only for the address from the same source.
  const { email, email_verified } = userinfo.email ? userinfo : token;
  // Amazon Cognito and Apple give the word in place of the value.
  const isVerified = email_verified === true || textOf(email_verified).toLowerCase() === 'true';
  return {
    issuer,
    subject: token.sub,
    name: textOf(preferred_username) || textOf(email).replace(/@[^@]*$/, '') || textOf(username),
    verifiedAddress: isVerified && typeof email === 'string' ? email : undefined,
    groups: [groups].flat().filter((group) => typeof group === 'string'),
  };
}

/** Shown to the user, to tell which account at the provider is linked. */
export function labelOf({ name, subject }: Identity): string {
  return shorten(cleanLine(name) || subject, MAX_LABEL_CHARACTERS);
}

/** Keycloak gives a group as its path. Only a whole path counts: `/guests/admins` is not `admins`. */
const withoutRoot = (group: string): string => group.replace(/^\//, '');

/** `no-rules`: the operator has named no group and no user, so only those who have an account may enter. */
export function checkAccess(
  person: Person,
  { oidcGroups, oidcUsers }: Rules,
): 'allowed' | 'denied' | 'no-rules' {
  if (oidcGroups.length + oidcUsers.length === 0) return 'no-rules';
  const { subject, verifiedAddress = '', groups } = person;
  const isListed = oidcUsers.some((entry) =>
    entry.includes('@') ? lowered(entry) === lowered(verifiedAddress) : entry === subject,
  );
  const isMember = oidcGroups.some((group) => groups.map(withoutRoot).includes(withoutRoot(group)));
  return isListed || isMember ? 'allowed' : 'denied';
}
