declare module 'fastify' {
  interface FastifyContextConfig {
    /** Counts against the credential's rate limit, and reads its body itself. */
    publishes?: true;
  }
}

/** The configuration of every route that publishes. */
export const PUBLISHING = { access: 'sender', publishes: true, alwaysChanges: true } as const;
