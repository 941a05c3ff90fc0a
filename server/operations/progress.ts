import { SECOND } from '../base/time.ts';

export type Progress = (activity: string, done: number, total: number) => void;

/** Work that ends sooner than this prints no progress. */
const QUIET_MS = SECOND;
const REDRAW_MS = 100;
const LOG_LINE_MS = 5 * SECOND;
const BAR_WIDTH = 20;
const CLEAR_LINE = '\r\x1b[K';

type Output = Pick<NodeJS.WriteStream, 'isTTY' | 'write'>;

/** On a terminal a bar is redrawn, and wiped at the end. Elsewhere there is a line now and then. */
export async function withProgress<Result>(
  output: Output,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  let nextAt = performance.now() + QUIET_MS;
  try {
    return await work((activity, done, total) => {
      if (performance.now() < nextAt) return;
      nextAt = performance.now() + (output.isTTY ? REDRAW_MS : LOG_LINE_MS);
      const line = `${activity}: ${Math.floor((100 * done) / total)}% of ${total.toLocaleString('en')} rows`;
      const bar = '#'.repeat((BAR_WIDTH * done) / total).padEnd(BAR_WIDTH);
      output.write(output.isTTY ? `${CLEAR_LINE}[${bar}] ${line}` : `${line}\n`);
    });
  } finally {
    if (output.isTTY) output.write(CLEAR_LINE);
  }
}
