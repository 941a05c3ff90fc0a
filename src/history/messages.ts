import type { HistoryEvent } from './history.ts';

/** What a worker posts to its pages. `pushtray` is the database's name, which tells apps on one origin apart. */
export type PageMessage = { pushtray: string } & (HistoryEvent | { open: string });

/** What workbox-window posts to a waiting worker, as the pages of every release do. */
export const SKIP_WAITING = 'SKIP_WAITING';
