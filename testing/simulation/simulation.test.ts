import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import type { DatabasePlace } from '../../server/db/place.ts';
import { root } from '../machine.ts';
import { DIALECTS, emptyPlace } from '../place.ts';
import { FAULTS } from './faults.ts';
import FOUND from './found.json' with { type: 'json' };
import { replay, SEQUENCE_LENGTH, simulate, sqlitePlace } from './simulate.ts';

const SEQUENCES = { sqlite: 30, postgres: 10 };

describe.each(DIALECTS)('on %s', (dialect) => {
  // A sequence leaves its database empty.
  let place: DatabasePlace | undefined;
  const openPlace = async () => (place ??= dialect === 'sqlite' ? sqlitePlace() : await emptyPlace(dialect));

  it(`the server keeps to the model for ${SEQUENCES[dialect] * SEQUENCE_LENGTH} random steps`, async () => {
    for (let seed = 1; seed <= SEQUENCES[dialect]; seed++)
      expect(await simulate(await openPlace(), seed), `seed ${seed}`).toBeUndefined();
  }, 180_000);

  it.each(Object.entries(FOUND))('%s', async (_, sequence) => {
    await expect(replay(await openPlace(), sequence)).resolves.toBeUndefined();
  });
});

it.each(FAULTS)('the source has one place to put back: $what', ({ file, right }) => {
  expect(readFileSync(join(root, file), 'utf8').split(right)).toHaveLength(2);
});
