import type { News } from './history.ts';

/** What a worker posts to its pages. `pushtray` is the database's name, which tells apps on one origin apart. */
export type PageMessage = { pushtray: string } & (News | { open: string });

/** What a page posts to a waiting worker. Pages of every release use this name. */
export const SKIP_WAITING = 'SKIP_WAITING';
