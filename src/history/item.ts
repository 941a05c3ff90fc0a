import type { Priority, State } from '../protocol/notification.ts';
import type { Entry } from '../protocol/sync.ts';

/** A notification as this device holds it. One that has only come by push has revision 0. */
export interface Item extends Entry {
  /** The push was cut to fit, and sync has not yet brought the whole. */
  partial?: true;
  /** It has been announced here, so a late or repeated push makes no sound. */
  pushed?: true;
  /** When its state was set here, for as long as the server has not heard of that. */
  setAt?: number;
  /** Whatever an app that uses the library keeps with it. */
  data?: unknown;
}

/** What an item that came by push has, unless the push says otherwise. */
export function blankItem(): Omit<Item, 'id' | 'createdAt'> {
  const content = { topic: '', sender: '', title: '', body: '', markdown: false, tags: [], actions: [] };
  return { ...content, priority: 3, state: 'open', revision: 0, changedAt: 0, quiet: false };
}

export interface StateChange {
  id: string;
  state: State;
  /** When a snooze ends, in milliseconds since 1970. */
  until?: number;
  /** The state in which the user saw the item. In any other, the change is void. */
  from?: State;
  /** Makes it an undo, of an action that set this state. */
  undoes?: State;
  /** The undone action took the place of a reopening that the server had not heard of, which must now count. */
  reopens?: boolean;
}

/** The change that would put an item back into its present state, after an action has set `undoes`. */
export function undoOf({ id, state, snoozedUntil }: Item, undoes: State): StateChange {
  return { id, state, until: snoozedUntil ? Date.parse(snoozedUntil) : undefined, undoes };
}

/** An undo takes back only its own action, so it too is void once something else has changed the state. */
export function appliesTo({ undoes, from = undoes }: StateChange, { state }: Item): boolean {
  return from === undefined || from === state;
}

/** Whether an undo has taken effect. What it restores may come back handled, if another member has handled it. */
export function isUndone({ state, undoes }: StateChange, item: Item | undefined): boolean {
  return item !== undefined && (undoes === 'deleted' ? item.state !== 'deleted' : item.state === state);
}

/** Whether the item still waits for its user. */
export function isUnsettled({ state }: Item): boolean {
  return state === 'open' || state === 'snoozed';
}

/** Whether to offer "I'm on it". */
export function isUpForTaking({ team, state, takenBy, replaced }: Item): boolean {
  return team === true && state === 'open' && !takenBy && !replaced;
}

/** The priority by which a filter finds an item. A recovery has that of the alarm whose place it took. */
export function priorityOf({ priority, resolved, outage }: Item): Priority {
  return resolved && outage && outage.priority > priority ? outage.priority : priority;
}

/** Whether the server is to treat a change as an undo. */
export function isUndo({ undoes, reopens }: StateChange): boolean {
  return undoes !== undefined && !reopens;
}

/** The lists that can be read. `all` leaves out only what is deleted. */
export type View = State | 'all';

export interface Counts extends Record<Exclude<View, 'deleted'>, number> {
  /** Of the open ones. */
  urgent: number;
  /** Only topics with something open are here. */
  openByTopic: Map<string, number>;
}

/** Enough base-36 digits for any date. */
const TIME_DIGITS = 11;

/** Sorts items by time. Ids alone would not do, since another app's ids have no order. */
export function positionOf({ id, createdAt }: Pick<Item, 'id' | 'createdAt'>): string {
  return Date.parse(createdAt).toString(36).padStart(TIME_DIGITS, '0') + id;
}

export function idAt(position: string): string {
  return position.slice(TIME_DIGITS);
}

export function timeAt(position: string): number {
  return Number.parseInt(position.slice(0, TIME_DIGITS), 36);
}

export function viewsOf({ state }: Pick<Item, 'state'>): View[] {
  return state === 'deleted' ? [state] : [state, 'all'];
}
