/** Enough of a text to judge it by. */
const SAMPLE_LINES = 200;

/** Patterns of lines laid out for a terminal, each with the number of lines that must match. */
const SIGNS: [sign: RegExp, lines: number][] = [
  // Columns. Two spaces after a sentence are a typing habit, and do not count.
  [/[^\s.!?] {2,}\S|\S\t+\S/, 2],
  [/\S {4,}\S/, 1],
  // Indented, and no item of a list.
  [/^(?: {2,}|\t+)(?![-*•] |\d+[.)] )\S/, 1],
  // A log.
  [
    /^\W?(?:\d{4}[-/]\d\d[-/]\d\d[T ]|(?:[A-Z][a-z]{2} +\d\d? )?\d\d:\d\d:\d\d|(?:DEBUG|INFO|WARN|WARNING|ERROR|FATAL)\b)/,
    2,
  ],
  [/^[|+].*[|+]$|[\u2500-\u257f]/, 2],
];

/** Whether a text is aligned or indented, as a table, a log or a traceback is. */
export function isLaidOut(text: string): boolean {
  const lines = text.trim().split(/\r?\n/, SAMPLE_LINES);
  return (
    lines.length > 1 &&
    SIGNS.some(([sign, needed]) => lines.filter((line) => sign.test(line)).length >= needed)
  );
}
