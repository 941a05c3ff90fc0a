/** Named values as they came, not yet checked. */
export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Those of the fields that have one of these names, in whatever case, and are not blank. */
export function pick(fields: Fields, names: readonly string[]): Fields {
  const picked: Fields = {};
  for (const given of Object.keys(fields)) {
    const name = given.toLowerCase();
    if (names.includes(name) && !isBlank(fields[given])) picked[name] = fields[given];
  }
  return picked;
}

export function isBlank(value: unknown): boolean {
  return value === null || value === undefined || (typeof value === 'string' && value.trim() === '');
}

/** Enough of someone's text to recognise it in an error. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}
