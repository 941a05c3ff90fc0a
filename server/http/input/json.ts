import { LIMITS } from '../../../src/protocol/limits.ts';
import { type Fields, isFields } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';

const [QUOTE, BACKSLASH, COMMA, COLON, LIST_START, LIST_END, OBJECT_START, OBJECT_END, SPACE = 0] =
  Buffer.from('"\\,:[]{} ');
/** How JSON writes each control character. */
const ESCAPES = Array.from({ length: SPACE }, (_, code) =>
  Buffer.from(JSON.stringify(String.fromCharCode(code)).slice(1, -1)),
);

/** Whether this was meant as JSON, even if a shell has eaten or added quotes. */
export function looksLikeJson(text: string): boolean {
  return /^'?(?:\[\s*)?\{\s*(?:[\\"'“}]|\w+\s*:|$)/.test(text.trimStart().slice(0, 1000));
}

/**
 * Refuses what would take V8 too much time or memory, before it tries. Gives how many control characters
 * stand in the strings as they are.
 */
function survey(text: string, mostMarks: number): number {
  let [depth, marks, controls, inString] = [0, 0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) inString = !inString;
    else if (inString) {
      if (code === BACKSLASH) at++;
      else if (code < SPACE) controls++;
    } else if (code === LIST_END || code === OBJECT_END) depth--;
    else if (code === LIST_START || code === OBJECT_START || code === COMMA || code === COLON) {
      if (code !== COMMA && code !== COLON && ++depth > LIMITS.jsonDepth) {
        throw new Problem(400, `The JSON is nested more than ${LIMITS.jsonDepth} levels deep.`);
      }
      if (++marks > mostMarks) {
        throw new Problem(413, `The JSON has more than ${mostMarks.toLocaleString('en')} names and values.`);
      }
    }
  }
  return controls;
}

/** Escapes raw line breaks and tabs in strings, which scripts leave when they paste output between two quotes. */
function escapeControls(text: string, count: number): string {
  const source = Buffer.from(text);
  const escaped = Buffer.allocUnsafe(source.length + 5 * count);
  let [length, inString, isEscaped] = [0, false, false];
  for (let at = 0; at < source.length; at++) {
    const byte = source[at] ?? 0;
    const written = inString && !isEscaped && byte < SPACE ? ESCAPES[byte] : undefined;
    if (written) for (let index = 0; index < written.length; index++) escaped[length++] = written[index] ?? 0;
    else escaped[length++] = byte;
    if (byte === QUOTE && !isEscaped) inString = !inString;
    isEscaped = inString && !isEscaped && byte === BACKSLASH;
  }
  return escaped.toString('utf8', 0, length);
}

export function parseJson(text: string, mostMarks: number = LIMITS.jsonValues): unknown {
  const controls = survey(text, mostMarks);
  try {
    return JSON.parse(controls > 0 ? escapeControls(text, controls) : text);
  } catch (error) {
    // V8 either gives the position, or quotes the place.
    const cause = (error as Error).message.replace(/ is not valid JSON$/, '').replace(' in JSON at', ' at');
    throw new Problem(400, `The body is not valid JSON. ${cause}.`);
  }
}

export function parseJsonObject(text: string): Fields {
  const value = parseJson(text);
  if (!isFields(value)) throw new Problem(400, 'The JSON must be one object, such as {"title": "Hello"}.');
  return value;
}
