// Schemas for the columns of another product's database.
import { z } from 'zod';
import { BCRYPT } from '../../auth/credential-files/htpasswd.ts';

/** Select long or free text `as blob`: the driver would cut a text at its first NUL. */
export const text = z
  .union([z.string(), z.instanceof(Uint8Array), z.null()])
  .transform((value) => (value instanceof Uint8Array ? Buffer.from(value).toString() : (value ?? '')));

export const flag = z.number().nullable().transform(Boolean);

export const token = z.string().regex(/^[\w.-]{12,}$/);

/** Undefined for a hash that cannot be checked here. */
export const bcrypt = text.transform((hash) => (BCRYPT.test(hash) ? hash : undefined));

/** Undefined for what is not JSON. These columns hold only extras, so such a row is kept without them. */
export const json = text.transform((value): unknown => {
  try {
    return JSON.parse(value);
  } catch {
    return undefined;
  }
});
