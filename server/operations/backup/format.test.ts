import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { install } from '../../../testing/installation.ts';
import { temporaryFolder } from '../../../testing/machine.ts';
import { DIALECTS } from '../../../testing/place.ts';
import { saveBackup } from './backup.ts';
import { encode, readBatches } from './format.ts';
import { checkBackup, restoreBackup } from './restore.ts';

const LINE_ENDS = fc.constantFrom('\n', '\r', '\r\n', '\u2028', '\u2029', '\x85', '\v', '\f', '\ufeff');
const anyText = fc.string({
  unit: fc.oneof(LINE_ENDS, fc.string({ unit: 'binary', maxLength: 3 })),
  maxLength: 40,
});

it('any text is read as it was written, across the ends of chunks, and with Windows line ends too', async () => {
  const rows = [...fc.sample(anyText, { seed: 2028, numRuns: 2000 }), '\ud800', '語'.repeat(100_000)].map(
    (text) => ({ text }),
  );
  let written = '';
  const header = { schema: 1, createdAt: new Date().toISOString(), rows: rows.length };
  for await (const text of encode(header, [{ table: 'texts', rows }])) written += text;

  for (const text of [written, written.replaceAll('\n', '\r\n')]) {
    const file = `${temporaryFolder('backup')}/backup`;
    writeFileSync(file, text);
    const read = [];
    for await (const batch of readBatches(file)) read.push(...batch.rows);
    expect(read).toEqual(rows);
  }
});

describe.each(DIALECTS)('on %s', (dialect) => {
  it('notifications with any Unicode are the same after a backup and a restore', async () => {
    const site = await install(dialect);
    const ada = await site.user('ada');
    for (const text of fc.sample(anyText, { seed: 2029, numRuns: 40 }))
      await ada.publish({ title: `a${text}`, body: text });
    const before = await ada.list();
    expect(before.map(({ body }) => body).join()).toContain('\u2028');

    const file = `${temporaryFolder('backup')}/backup`;
    await saveBackup(site.context.db, file);
    await restoreBackup(site.context.db, await checkBackup(file), { replace: true });
    expect(await ada.list()).toEqual(before);
  });
});
