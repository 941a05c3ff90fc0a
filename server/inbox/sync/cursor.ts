/** How far a device has synced. Devices keep it as opaque text. */
export interface Cursor {
  /** Changes when the database is restored or replaced. */
  epoch: string;
  /** The device has every change up to this one. */
  revision: number;
  /** What a first or renewed sync has yet to bring: `listed` entries, then those that are `gone`. */
  stages: Stage[];
  /** Where the first of those stages goes on, towards older ids. */
  before: string;
}

/** `kept` entries are the listed and the deleted ones. */
export type Stage = 'listed' | 'kept' | 'gone';

const FORMAT = /^(\w+)\.(\d{1,16})\.((?:listed|kept|gone|listed-gone)?)\.([\w~]*)$/;

export function formatCursor({ epoch, revision, stages, before }: Cursor): string {
  return [epoch, revision, stages.join('-'), before].join('.');
}

export function parseCursor(text: string): Cursor | undefined {
  const [, epoch, revision, stages, before = ''] = FORMAT.exec(text) ?? [];
  if (!epoch) return undefined;
  return { epoch, revision: Number(revision), stages: stages ? (stages.split('-') as Stage[]) : [], before };
}
