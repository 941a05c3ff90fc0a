// What the comparison asks of either server. Both get the same requests, in ntfy's format.
import { figure, median, ratio } from '../../report.ts';
import type { Answer, Connection } from '../connection.ts';
import { type Audience, BODY } from '../stage.ts';

export interface Topic {
  name: string;
  /** One for each member, which may publish and listen. */
  tokens: [string, ...string[]];
}

export interface Contender {
  port: number;
  readonly pid: number | undefined;
  /** Makes a topic with this many new users as its members. They have no devices. */
  addTopic(name: string, members: number): Promise<Topic>;
  /** The topic that is pushed to the devices of an audience. */
  topicOf(audience: Audience): Promise<Topic>;
  stop(): Promise<unknown>;
  /** After `stop`. It may resolve before or after the server answers. */
  start(): Promise<unknown>;
}

/** Pushtray's, then ntfy's. */
export type Pair<Value> = [Value, Value];

export function bearer(token: string): string {
  return `authorization: Bearer ${token}`;
}

/** Each publish needs a title of its own, since Pushtray slows a flood of copies. */
export function publishTo(connection: Connection, { name, tokens }: Topic, title: string): Promise<Answer> {
  return connection.succeed(
    'POST',
    '/',
    bearer(tokens[0]),
    JSON.stringify({ topic: name, title, message: BODY }),
  );
}

export async function forBoth<Value, Result>(
  [ours, theirs]: Pair<Value>,
  work: (value: Value) => Promise<Result>,
): Promise<Pair<Result>> {
  return [await work(ours), await work(theirs)];
}

/** Gives the medians of runs that take turns. The runs that warm up are not counted. */
export async function alternate(
  trials: Pair<() => Promise<number>>,
  { warmUps, runs }: { warmUps: number; runs: number },
): Promise<Pair<number>> {
  const results: Pair<number>[] = [];
  while (results.length < warmUps + runs) results.push(await forBoth(trials, (trial) => trial()));
  const counted = results.slice(warmUps);
  return [median(counted.map(([ours]) => ours)), median(counted.map(([, theirs]) => theirs))];
}

/** The ratio is above 1 where Pushtray is ahead. */
export function row(name: string, [ours, theirs]: Pair<number>, unit: '/s' | ' ms' | ' MB'): string[] {
  const lead = unit === '/s' ? ratio(ours, theirs) : ratio(theirs, ours);
  return [name, figure(ours, unit), figure(theirs, unit), lead];
}
