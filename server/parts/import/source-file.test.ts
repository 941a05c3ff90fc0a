import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { temporaryFolder } from '../../../testing/machine.ts';
import { connectSqlite } from '../../db/sqlite-driver.ts';
import { SourceFile } from './source-file.ts';

it('reads on after a garbage collection', async () => {
  const path = join(temporaryFolder('source'), 'numbers.db');
  const database = connectSqlite(path);
  database.exec('create table numbers (n); insert into numbers values (1), (2), (3)');
  database.close();
  const file = new SourceFile(path);
  onTestFinished(() => file.close());
  setFlagsFromString('--expose-gc');

  const read = [];
  for (const { n } of file.rows(z.object({ n: z.number() }), 'select n from numbers')) {
    read.push(n);
    runInNewContext('gc')();
    await nextTurn();
  }
  expect(read).toEqual([1, 2, 3]);
});
