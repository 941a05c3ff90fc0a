import { isIP } from 'node:net';

/** Push services insist on a contact, so this address is given when none is set. */
export const NOBODY = 'mailto:operator@example.com';
const PRIVATE_NAME =
  /^[^.]*$|\.(localhost|localdomain|local|internal|lan|home|home\.arpa|test|example|invalid)$/;

/** Apple answers 403 to every push whose contact is not at a public name. */
export function isPublicContact(contact: string): boolean {
  const address = contact.replace(/^mailto:[^@]*@/, 'https://');
  if (!address.startsWith('https://') || !URL.canParse(address)) return false;
  const host = new URL(address).hostname.replace(/\.$/, '');
  return !isIP(host) && !PRIVATE_NAME.test(host);
}

/** Whom the push services are told to turn to about this server. */
export function contactOf({
  contact,
  url,
}: {
  contact?: string | undefined;
  url?: string | undefined;
}): string {
  return contact ?? (url && isPublicContact(url) ? new URL(url).origin : NOBODY);
}
