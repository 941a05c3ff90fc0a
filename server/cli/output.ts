import { stripVTControlCharacters } from 'node:util';

/** What a terminal obeys instead of showing: control characters, and the marks that reorder text. */
export const CONTROL_CHARACTERS = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

/** Text on one line, with nothing left in it that could control a terminal. */
export function inert(text: string): string {
  return stripVTControlCharacters(text).replace(CONTROL_CHARACTERS, ' ').replace(/\s+/g, ' ').trim();
}

/** Prints rows in columns, under their headings. */
export function printTable(headings: string[], rows: (string | undefined)[][]): void {
  const cells = [headings, ...rows].map((row) => row.map((cell) => inert(cell ?? '') || '-'));
  const widths = headings.map((_, column) =>
    cells.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  for (const row of cells)
    console.log(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
}
