/** The values of ntfy's `auth-default-access`, which is in its configuration and not in its files. */
export const DEFAULT_ACCESS = ['read-write', 'read-only', 'write-only', 'deny-all'] as const;

export type DefaultAccess = (typeof DEFAULT_ACCESS)[number];
