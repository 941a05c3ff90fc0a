// ntfy's short form: `view, Logs, https://example.com; http, "Stop, now", https://example.com, method=PUT`.
import { type Fields, quote } from '../../base/fields.ts';

const NAMED = String.raw`\s*(?:action|type|label|url|value|method|body|clear|intent|(?:headers|extras)\.[-.\w]+)\s*=`;
const NEXT_ACTION = String.raw`;(?=\s*$|\s*["']?(?:view|http|copy|broadcast)\b|${NAMED})`;
/** Where a value without quotes ends. Addresses and data have commas and semicolons of their own. */
const ENDS = {
  word: /[,;]|$/g,
  address: new RegExp(String.raw`[,;](?=\s|$)|,(?=${NAMED})|${NEXT_ACTION}|$`, 'gi'),
  data: new RegExp(String.raw`,(?=\s*$|${NAMED})|${NEXT_ACTION}|$`, 'gi'),
};
const NAME = /\s*(?:([-.\w]+)\s*=\s*)?/y;
const QUOTED = /(?:"((?:\\"|[^"])*)"|'((?:\\'|[^'])*)')\s*([,;]|$)/y;

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** An unnamed value fills the first field that is still free. The npm package ntfy passes a body this way, last. */
function nextPlace(fields: Map<string, string>): string | undefined {
  const type = (fields.get('action') ?? fields.get('type'))?.toLowerCase();
  const places = type === 'copy' ? ['value'] : type === 'http' ? ['url', 'body'] : ['url'];
  return type === undefined ? 'action' : ['label', ...places].find((place) => !fields.has(place));
}

function endOf(name = ''): RegExp {
  if (name === 'body' || name === 'value') return ENDS.data;
  return name === 'url' || /^headers\./i.test(name) ? ENDS.address : ENDS.word;
}

function toAction(fields: Map<string, string>): Fields {
  const isHeader = ([name]: [string, string]): boolean => /^headers\./i.test(name);
  const headers = [...fields].filter(isHeader).map(([name, value]) => [name.slice('headers.'.length), value]);
  const rest = [...fields].filter((field) => !isHeader(field));
  return { ...Object.fromEntries(rest), ...(headers.length > 0 && { headers: Object.fromEntries(headers) }) };
}

/** An action that cannot be parsed is returned as an Error, whose message says why. */
export function parseShortActions(source: string): (Fields | Error)[] {
  const list: (Fields | Error)[] = [];
  let fields = new Map<string, string>();
  let stray: string | undefined;
  for (let at = 0; at < source.length; ) {
    const [prefix = '', given] = matchAt(NAME, source, at) ?? [];
    const name = given?.replace(/^[^.]+/, (word) => word.toLowerCase()) ?? nextPlace(fields);
    at += prefix.length;
    const isQuoted = /["']/.test(source.charAt(at));
    const found = matchAt(isQuoted ? QUOTED : endOf(name), source, at);
    if (!found)
      return [...list, new Error(`has a quote that does not end its item, in ${quote(source.slice(at))}`)];
    const value =
      found[1]?.replaceAll('\\"', '"') ??
      found[2]?.replaceAll("\\'", "'") ??
      source.slice(at, found.index).trim();
    at = found.index + found[0].length;

    if (name && (given || value)) fields.set(name, value);
    else if (value) stray ??= value;
    if ((found[0].endsWith(';') || at >= source.length) && fields.size > 0) {
      list.push(
        stray
          ? new Error(`has an item with no name, ${quote(stray)}: quote a value that holds a comma`)
          : toAction(fields),
      );
      [fields, stray] = [new Map(), undefined];
    }
  }
  return list;
}
