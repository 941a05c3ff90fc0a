// Whose turn it is. Nothing here reads the database.

import { wallTime, whenWallShows } from '../../src/protocol/wall-time.ts';
import { DAY } from '../base/time.ts';

export interface Rota {
  userIds: number[];
  start: number;
  days: number;
  timeZone: string;
}

export interface Cover {
  userId: number;
  until: number;
}

/** A member who gets the topic, and is not suspended. */
export interface Follower {
  id: number;
  name: string;
  role: string;
  away_until: number;
}

/** All that decides whom a topic's rota and steps alert. */
export interface Roster {
  rota: Rota | undefined;
  cover: Cover | undefined;
  /** In order of name. */
  followers: Follower[];
}

function startOfTurn({ start, days, timeZone }: Rota, turn: number): number {
  return turn === 0 ? start : whenWallShows(wallTime(start, timeZone) + turn * days * DAY, timeZone);
}

/** The number of the turn at this time, from 0. It is negative before the rota starts. */
function turnAt(rota: Rota, time: number): number {
  if (time < rota.start) return -1;
  // A change of clocks moves a turn's start by hours, so the estimate is at most one turn off.
  let turn = Math.floor((time - rota.start) / (rota.days * DAY)) + 1;
  while (startOfTurn(rota, turn) > time) turn--;
  return turn;
}

/** Those of these users who can be alerted at this time, in the order of `userIds`. */
export function presentAmong({ followers }: Roster, userIds: number[], time: number): Follower[] {
  return userIds.flatMap(
    (userId) => followers.find(({ id, away_until }) => id === userId && away_until <= time) ?? [],
  );
}

/** Who stands in when nobody else is left: the owners, and those who are away only if all of them are. */
export function ownersAt({ followers }: Roster, time: number): Follower[] {
  const owners = followers.filter(({ role }) => role === 'owner');
  const present = owners.filter(({ away_until }) => away_until <= time);
  return present.length > 0 ? present : owners;
}

/** The rota's present members, each once: first whoever is on duty, then the next, and so on. */
export function lineAt(roster: Roster, time: number): Follower[] {
  const { rota, cover } = roster;
  if (!rota) return [];
  const { userIds } = rota;
  const first = Math.max(0, turnAt(rota, time)) % userIds.length;
  const line = presentAmong(roster, [...userIds.slice(first), ...userIds.slice(0, first)], time);
  const covering = line.find(({ id }) => id === cover?.userId && cover.until > time);
  // Whoever is being covered for is unlikely to answer, and so comes last.
  return [...new Set(covering ? [covering, ...line.slice(1), ...line.slice(0, 1)] : line)];
}

/** Empty without a rota, and before it starts. */
export function onDutyAt(roster: Roster, time: number): Follower[] {
  if (!roster.rota || time < roster.rota.start) return [];
  const [first] = lineAt(roster, time);
  return first ? [first] : ownersAt(roster, time);
}

/** The first time after this one at which someone else may be on duty. */
function nextChange({ rota, cover, followers }: Roster & { rota: Rota }, time: number): number {
  const ends = [cover?.until ?? 0, ...followers.map(({ away_until }) => away_until)];
  return Math.min(startOfTurn(rota, turnAt(rota, time) + 1), ...ends.filter((end) => end > time));
}

export interface Turn {
  users: Follower[];
  from: number;
  until: number;
  /** The same users are still on duty at `until`, as in a rota of one. */
  isEndless: boolean;
}

/** A turn of the same users is joined from at most this many pieces, since with one member it would never end. */
const MOST_PIECES = 30;

/** The turns as they will really be, with cover and absences. The first begins at `from`, and is empty before the rota starts. */
export function* turnsFrom(roster: Roster & { rota: Rota }, from: number): Generator<Turn, never> {
  for (let until = from; ; from = until) {
    const users = onDutyAt(roster, from);
    const goesOn = (time: number): boolean => {
      const then = onDutyAt(roster, time);
      return then.length === users.length && then.every((user) => users.includes(user));
    };
    for (let pieces = 0; pieces < MOST_PIECES && goesOn(until); pieces++) until = nextChange(roster, until);
    yield { users, from, until, isEndless: goesOn(until) };
  }
}
