/** Who is asking, and by what credential. */
export interface Caller {
  userId: number;
  name: string;
  admin: boolean;
  /** A token acts for its user, but only within its rights. One that sends may also follow or withdraw what it sent. */
  token?: {
    id: string;
    name: string;
    /** The token itself. */
    secret: string;
    topic: string | null;
    sends: boolean;
    reads: boolean;
    silences: boolean;
    readsMetrics: boolean;
    createdAt: number;
    expiresAt: number | null;
  };
  signIn?: { id: string; deviceId: string | null };
  /** For a caller who proved a password: changes when the password does. */
  passwordStamp?: string;
}

/** Names the credential, for what is counted or remembered per credential. */
export function credentialOf({ token, userId }: Caller): string {
  return token ? `token ${token.id}` : `user ${userId}`;
}
