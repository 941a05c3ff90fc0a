import type pg from 'pg';
import { SECOND } from '../../base/time.ts';

const CONNECT_MS = 5 * SECOND;

/**
 * Has `sslmode` mean what it does to psql: `prefer` and `require` encrypt, and check the certificate only against
 * an `sslrootcert`. Left alone, the driver takes each mode for `verify-full`, as it still does `verify-ca` without one.
 */
function withLibpqModes(url: string): string {
  const [address, query] = url.split(/\?(.*)/s);
  const parameters = new URLSearchParams(query);
  if (parameters.get('sslrootcert') === 'system') {
    parameters.delete('sslrootcert');
    parameters.set('sslmode', 'verify-full');
  }
  const mode = parameters.get('sslmode') ?? process.env.PGSSLMODE;
  if (!mode) return url;
  parameters.set('sslmode', mode);
  const isLenient =
    mode === 'prefer' || mode === 'require' || (mode === 'verify-ca' && parameters.has('sslrootcert'));
  if (isLenient && !parameters.has('uselibpqcompat')) parameters.set('uselibpqcompat', 'true');
  return `${address}?${parameters}`;
}

/** The configuration has no startup `options`, which PgBouncer refuses. */
export function configFor(url: string): pg.ClientConfig {
  return {
    connectionString: withLibpqModes(url),
    application_name: 'pushtray',
    connectionTimeoutMillis: CONNECT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: CONNECT_MS,
  };
}

/** Adds advice on how to fix it to an error about TLS. */
export function withTlsHint(error: Error): Error {
  const hints: [RegExp, string][] = [
    [/does not support SSL/, 'Turn on TLS in PostgreSQL, or put sslmode=disable in the URL.'],
    [/no encryption|SSL off|SSL required/, 'If it takes only TLS, put sslmode=require in the URL.'],
    [
      /certificate|altnames/,
      'Name its authority with sslrootcert=FILE in the URL, or encrypt without checking by sslmode=require.',
    ],
  ];
  const hint = hints.find(([pattern]) => pattern.test(error.message))?.[1];
  return hint ? new Error(`${error.message}. ${hint}`, { cause: error }) : error;
}
