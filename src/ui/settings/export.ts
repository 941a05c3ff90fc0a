import { readAll, type Store } from '../../history/history.ts';
import type { Item } from '../../history/item.ts';
import { MINUTE, SECOND } from '../../protocol/time.ts';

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

/** `user` is whose list it is. The server names no handler for what only one person got. */
function handlersOf(item: Item, user: string): string[] {
  const { handledBy = [], outage, resolved } = item;
  if (handledBy.length > 0) return handledBy.map((handler) => handler.user);
  if (!resolved && handledAt(item) && !item.team && !item.rule?.handled && !item.replaced) return [user];
  const { since = '', lastHandledBy: last } = outage ?? {};
  return last && last.at >= since && item.state === 'handled' ? [last.user] : [];
}

/** From the first report until it was handled or resolved. */
function openSeconds(item: Item): number | undefined {
  const { outage, createdAt, handledBy, resolved } = item;
  const closedAt = outage?.closedAt ?? handledBy?.[0]?.at ?? (resolved ? undefined : handledAt(item));
  if (!closedAt) return undefined;
  return Math.max(0, Math.round((Date.parse(closedAt) - Date.parse(outage?.since ?? createdAt)) / SECOND));
}

const hasEscalated = ({ outage }: Item): boolean => outage?.escalated === true;

/** New columns go last, since people's spreadsheets count on the order. */
const COLUMNS: Record<string, (item: Item, user: string) => string | number | boolean | undefined> = {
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
  handledBy: (item, user) => handlersOf(item, user).join(', '),
  openSeconds,
  escalated: hasEscalated,
};

/** What makes a spreadsheet read a cell as a formula, also after blanks and in full width. */
const FORMULA_START = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

function csvCell(value: string | number | boolean = ''): string {
  const text = String(value);
  return `"${(FORMULA_START.test(text) ? `'${text}` : text).replaceAll('"', '""')}"`;
}

export interface ExportFormat {
  extension: string;
  type: string;
  start: string;
  separator: string;
  end: string;
  write(item: Item, user: string): string;
}

export const CSV: ExportFormat = {
  extension: 'csv',
  type: 'text/csv',
  // Without the byte order mark, Excel does not read the file as UTF-8.
  start: `\ufeff${Object.keys(COLUMNS).join(',')}\r\n`,
  separator: '\r\n',
  end: '\r\n',
  write: (item, user) =>
    Object.values(COLUMNS)
      .map((column) => csvCell(column(item, user)))
      .join(','),
};

export const JSON_LIST: ExportFormat = {
  extension: 'json',
  type: 'application/json',
  start: '[\n',
  separator: ',\n',
  end: '\n]\n',
  write(item, user) {
    const { revision, changedAt, quiet, pushed, setAt, ...notification } = item;
    return JSON.stringify({
      ...notification,
      handledAt: handledAt(item),
      handlers: handlersOf(item, user),
      openSeconds: openSeconds(item),
      escalated: hasEscalated(item),
    });
  },
};

export async function exportHistory(
  history: Pick<Store, 'read'>,
  format: ExportFormat,
  user: string,
): Promise<File> {
  const rows: string[] = [];
  for await (const item of readAll(history.read)) rows.push(format.write(item, user));
  const name = `pushtray-${localTime(Date.now()).slice(0, 10)}.${format.extension}`;
  return new File([format.start, rows.join(format.separator), format.end], name, { type: format.type });
}
