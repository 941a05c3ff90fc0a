import { expect, it, onTestFinished, vi } from 'vitest';
import { emptyPlace } from '../../../testing/place.ts';
import { openDatabase } from '../open.ts';
import { mergeRuleOf } from './merging.ts';
import { forManyCalls } from './sets.ts';

/** Loads the server anew, and gives every statement that it prepares. */
async function collectStatements() {
  const statements = [];
  vi.doMock('../prepare.ts', async (original) => {
    const real = await original();
    return { ...real, prepare: (...how) => statements[statements.push(real.prepare(...how)) - 1] };
  });
  vi.resetModules();
  await import('../../server.ts');
  for (const part of (await import('../../parts/index.ts')).PARTS) await part.load?.();
  // Other test files share this worker's modules.
  onTestFinished(() => {
    vi.doUnmock('../prepare.ts');
    vi.resetModules();
  });
  return statements;
}

// A mistake here would show only under load, and only as slowness.
it('PostgreSQL takes the form for many of every statement that may be merged', async () => {
  const db = await openDatabase(await emptyPlace('postgres'), Date.now);
  onTestFinished(() => db.close());
  const statements = await collectStatements();
  const mergeable = [];
  const run = (text, _, recipe) =>
    mergeRuleOf(recipe) && recipe.names.some(Boolean) && mergeable.push({ text, recipe });
  for (const statement of statements) statement({ ...db, run }, {});
  expect(mergeable.length).toBeGreaterThan(50);

  await db.write(async (tx) => {
    for (const { text, recipe } of mergeable) {
      await tx.run(`prepare one as ${text}`);
      const { rows } = await tx.run(
        `select parameter_types::text[] as types from pg_prepared_statements where name = 'one'`,
      );
      await tx.run(`prepare many as ${forManyCalls(recipe, rows[0].types)}`);
      await tx.run(`execute many ('[]'); deallocate one; deallocate many`);
      for (const name of [...(recipe.per ?? []), ...[recipe.adding ?? []].flat()])
        expect(recipe.names).toContain(name);
    }
  });
});
