declare module 'fastify' {
  interface FastifyContextConfig {
    /** Counts against the credential's rate limit, and reads its body itself. */
    publishes?: true;
    /** For a route that is easily mistaken for a publishing one: gives advice if the request seems meant to publish. */
    nearMiss?(request: FastifyRequest): string | undefined;
  }
}

/** The configuration of every route that publishes. */
export const PUBLISHING = { access: 'sender', publishes: true, alwaysChanges: true } as const;
