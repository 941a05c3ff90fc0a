import type { Role } from '../../protocol/account.ts';

const ROLES: Record<Role, string> = { reader: 'Reads', writer: 'Writes too', owner: 'Owns' };

export function isInbox(topic: string): boolean {
  return topic.startsWith('@');
}

/** The roles that can be given in a topic. Nobody but its user reads or owns an inbox. */
export function rolesIn(topic: string): [Role, string][] {
  return isInbox(topic) ? [['writer', 'Writes']] : (Object.entries(ROLES) as [Role, string][]);
}

export function roleName(topic: string, role: Role): string {
  return rolesIn(topic).find(([one]) => one === role)?.[1] ?? ROLES[role];
}
