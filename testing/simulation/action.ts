// What the actions are made of.
import fc from 'fast-check';
import { USERS } from './model/facts.ts';
import type { World } from './world.ts';

export const oneOf = <const Value>(...values: Value[]) => fc.constantFrom(...values);
export const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table)[];

export const user = oneOf(...USERS);
export const priority = oneOf(4, 5, 4, 3, 2);
/** Counted back from the newest report. */
export const back = oneOf(0, 0, 0, 1, 1, 2, 4);

export function action<Fields extends object>(
  weight: number,
  fields: { [Name in keyof Fields]: fc.Arbitrary<Fields[Name]> },
  run: (world: World, fields: Fields) => Promise<unknown> | undefined,
) {
  return { weight, fields, run };
}
