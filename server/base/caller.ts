/** Who is asking, and by what credential. */
export interface Caller {
  userId: number;
  name: string;
  admin: boolean;
  /** A token acts for its user, but only to publish and to follow or withdraw what it published. */
  token?: { id: string; name: string; topic: string | null; createdAt: number };
  signIn?: { id: string; deviceId: string | null };
  /** For a caller who proved a password: changes when the password does. */
  passwordStamp?: string;
}

/** Names the credential, for what is counted or remembered per credential. */
export function credentialOf({ token, userId }: Caller): string {
  return token ? `token ${token.id}` : `user ${userId}`;
}
