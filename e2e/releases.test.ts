import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { HOUR } from '../server/base/time.ts';
import { connectDatabase } from '../server/db/open.ts';
import { sqliteFile } from '../server/db/place.ts';
import { checkBackup, restoreBackup } from '../server/operations/backup/restore.ts';
import { Api } from '../testing/api.ts';
import { install } from '../testing/installation.ts';
import { DIALECTS, emptyPlace } from '../testing/place.ts';
import { RELEASES } from '../testing/releases.ts';

describe.each(RELEASES)('of $version', ({ file, expected }) => {
  const { now, account, token, settings, answers, pingPath } = expected;

  async function expectWhole(place) {
    const { url, skipAhead } = await install(place, settings, now);
    const api = Api.as(url, account);
    for (const [path, answer] of Object.entries(answers)) {
      const { json, text } = await api.get(path);
      expect({ [path]: json ?? text }).toMatchObject({ [path]: answer });
    }
    await Api.as(url, token).publish({ title: 'New' });
    await skipAhead(HOUR);
    expect(await api.titles('limit=2')).toEqual(['Scheduled', 'New']);
    if (pingPath) expect((await new Api(url).get(pingPath)).text).toBe('OK');
  }

  it('the SQLite database opens whole', async () => {
    const place = await emptyPlace('sqlite');
    writeFileSync(sqliteFile(place.data), gunzipSync(readFileSync(file('pushtray.db.gz'))));
    await expectWhole(place);
  });

  it.each(DIALECTS)('the backup opens whole on %s', async (dialect) => {
    const place = await emptyPlace(dialect);
    const db = await connectDatabase(place, Date.now);
    await restoreBackup(db, await checkBackup(file('backup.gz'))).finally(() => db.close());
    await expectWhole(place);
  });
});
