import { cpus, totalmem } from 'node:os';

export function percentile(values: number[], share: number): number {
  return (
    values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))] ??
    Number.NaN
  );
}

export function median(values: number[]): number {
  return percentile(values, 0.5);
}

/** Three significant digits, or whole numbers from 100 on. */
export function figure(value: number, unit = ''): string {
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return `${value.toLocaleString('en', digits)}${unit}`;
}

export function ratio(ours: number, theirs: number): string {
  return `${(ours / theirs).toFixed(2)}×`;
}

/** In Markdown, so that it can go into the docs as it is. */
export function printTable(title: string, headings: string[], rows: string[][]): void {
  const lines = [headings, headings.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

function printMachine(): void {
  console.log(
    `${cpus().length} cores of ${cpus()[0]?.model}, ${figure(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
  );
}

/** Milliseconds on a clock that every process on the machine shares. */
export function clock(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = clock();
  await work();
  return clock() - start;
}

/** Runs `work` for each index, so many at a time. Each worker takes one after another. */
export async function inParallel(
  count: number,
  concurrency: number,
  work: (index: number, worker: number) => Promise<unknown>,
): Promise<void> {
  let next = 0;
  await Promise.all(
    Array.from({ length: concurrency }, async (_, worker) => {
      while (next < count) await work(next++, worker);
    }),
  );
}

/** Runs the parts that the command line names, or all of them. */
export async function runParts(parts: Record<string, () => Promise<void>>): Promise<void> {
  const names = process.argv.slice(2);
  const unknown = names.find((name) => !parts[name]);
  if (unknown)
    throw new Error(`There is no part "${unknown}". The parts are ${Object.keys(parts).join(', ')}.`);
  printMachine();
  for (const [name, part] of Object.entries(parts))
    if (names.length === 0 || names.includes(name)) await part();
}
