// The server runs from a bundle. Node's `--enable-source-maps` would read every map at each start.
import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';

const PLACE = /(file:\/\/\S+\.js):(\d+):(\d+)/g;
/** The folder of the bundle. No other file is read, whatever an error's text names. */
const BUNDLE = new URL('.', import.meta.url).href;

const maps = new Map<string, SourceMap>();

function mapOf(script: string): SourceMap | undefined {
  try {
    const { href } = new URL(`${script}.map`);
    if (!maps.has(href) && href.startsWith(BUNDLE))
      maps.set(href, new SourceMap(JSON.parse(readFileSync(new URL(href), 'utf8'))));
    return maps.get(href);
  } catch {
    return undefined;
  }
}

/** Turns each place in a stack trace into one in the source, such as `server/inbox/publish.ts:87:5`. */
export function toSourceStack(stack: string): string {
  return stack.replace(PLACE, (place, script: string, line: string, column: string) => {
    const entry = mapOf(script)?.findEntry(Number(line) - 1, Number(column) - 1);
    if (!entry || !('originalSource' in entry)) return place;
    const file = entry.originalSource.replace(/^(\.\.\/)+/, '');
    return `${file}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
}
