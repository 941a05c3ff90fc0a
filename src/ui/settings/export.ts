import { readAll, type Store } from '../../history/history.ts';
import type { Item } from '../../history/item.ts';
import { MINUTE } from '../../protocol/time.ts';

/** In the user's time zone, in the one form that spreadsheets read as a time in every locale. */
function localTime(moment: string | number): string {
  const date = new Date(moment);
  return new Date(date.getTime() - date.getTimezoneOffset() * MINUTE)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');
}

function handledAt({ state, setAt, changedAt, handledBy }: Item): string | undefined {
  const moment = state === 'handled' && (setAt || changedAt || handledBy?.[0]?.at);
  return moment ? new Date(moment).toISOString() : undefined;
}

const COLUMNS: Record<string, (item: Item) => string | number | undefined> = {
  id: ({ id }) => id,
  createdAt: ({ createdAt }) => localTime(createdAt),
  state: ({ state }) => state,
  topic: ({ topic }) => topic,
  sender: ({ sender }) => sender,
  priority: ({ priority }) => priority,
  title: ({ title }) => title,
  body: ({ body }) => body,
  tags: ({ tags }) => tags.join(', '),
  url: ({ url }) => url,
  handledAt(item) {
    const moment = handledAt(item);
    return moment && localTime(moment);
  },
  file: ({ file }) => file?.name,
};

/** What makes a spreadsheet read a cell as a formula, also after blanks and in full width. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

function csvCell(value: string | number = ''): string {
  const text = String(value);
  return `"${(FORMULA_START.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

export interface ExportFormat {
  extension: string;
  type: string;
  start: string;
  separator: string;
  end: string;
  write(item: Item): string;
}

export const CSV: ExportFormat = {
  extension: 'csv',
  type: 'text/csv',
  // Without the byte order mark, Excel does not read the file as UTF-8.
  start: `\ufeff${Object.keys(COLUMNS).join(',')}\r\n`,
  separator: '\r\n',
  end: '\r\n',
  write: (item) =>
    Object.values(COLUMNS)
      .map((column) => csvCell(column(item)))
      .join(','),
};

export const JSON_LIST: ExportFormat = {
  extension: 'json',
  type: 'application/json',
  start: '[\n',
  separator: ',\n',
  end: '\n]\n',
  write(item) {
    const { revision, changedAt, quiet, pushed, setAt, ...notification } = item;
    return JSON.stringify({ ...notification, handledAt: handledAt(item) });
  },
};

export async function exportHistory(history: Pick<Store, 'read'>, format: ExportFormat): Promise<File> {
  const rows: string[] = [];
  for await (const item of readAll(history.read)) rows.push(format.write(item));
  const name = `pushtray-${localTime(Date.now()).slice(0, 10)}.${format.extension}`;
  return new File([format.start, rows.join(format.separator), format.end], name, { type: format.type });
}
