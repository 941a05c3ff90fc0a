declare module 'fastify' {
  interface FastifyContextConfig {
    /** Counts against the credential's rate limit, and reads its body itself. */
    publishes?: true;
    /** For a route that is easily taken for one that publishes: how to mend a request that does so. */
    nearMiss?(request: FastifyRequest): string | undefined;
  }
}

/** The configuration of every route that publishes. */
export const PUBLISHING = { access: 'sender', publishes: true, alwaysChanges: true } as const;
