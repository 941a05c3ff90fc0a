import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Fields, isFields, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';

/** Whether this was meant as JSON, even if a shell has eaten or added quotes. */
export function looksLikeJson(text: string): boolean {
  return /^\s*'?(?:\[\s*)?\{\s*(?:[\\"'“}]|\w+\s*:|$)/.test(text);
}

function canBeginJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const { message } = error as Error;
    return (
      message.startsWith('Unexpected end') ||
      Number(/ JSON at position (\d+)/.exec(message)?.[1]) >= text.length
    );
  }
}

/** V8 names the position for only some faults, so this finds the longest beginning that has none. */
function describeFault(text: string): string {
  let [good, bad] = [0, text.length + 1];
  while (bad - good > 1) {
    const middle = Math.floor((good + bad) / 2);
    if (canBeginJson(text.slice(0, middle))) good = middle;
    else bad = middle;
  }
  const lines = text.slice(0, good).split('\n');
  const place = `position ${good} (line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1})`;
  return good === text.length
    ? `it ends too soon, at ${place}`
    : `it breaks at ${place}, before ${quote(text.slice(good))}`;
}

function isDeeper(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeper(inner, depth - 1));
}

export function parseJson(text: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Problem(400, `The body is not valid JSON: ${describeFault(text)}.`);
  }
  if (isDeeper(value, LIMITS.jsonDepth)) {
    throw new Problem(400, `The JSON is nested more than ${LIMITS.jsonDepth} levels deep.`);
  }
  return value;
}

export function parseJsonObject(text: string): Fields {
  const value = parseJson(text);
  if (!isFields(value)) throw new Problem(400, 'The JSON must be one object, such as {"title": "Hello"}.');
  return value;
}
