import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../machine.ts';
import { DIALECTS, emptyPlace } from '../place.ts';
import { FAULTS } from './faults.ts';
import FOUND from './found.json' with { type: 'json' };
import { replay, SEQUENCE_LENGTH, simulate, sqlitePlace } from './simulate.ts';

const SEQUENCES = { sqlite: 40, postgres: 12 };

describe.each(DIALECTS)('on %s', (dialect) => {
  const openPlace = async () => (dialect === 'sqlite' ? sqlitePlace() : emptyPlace(dialect));

  it(`the server keeps to the model for ${SEQUENCES[dialect] * SEQUENCE_LENGTH} random steps`, async () => {
    const place = await openPlace();
    for (let seed = 1; seed <= SEQUENCES[dialect]; seed++)
      expect(await simulate(place, seed), `seed ${seed}`).toBeUndefined();
  }, 180_000);

  it.each(Object.entries(FOUND))('%s', async (_, sequence) => {
    await expect(replay(await openPlace(), sequence)).resolves.toBeUndefined();
  });
});

it.each(FAULTS)('the source has one place to put back: $what', ({ file, right }) => {
  expect(readFileSync(join(root, file), 'utf8').split(right)).toHaveLength(2);
});
