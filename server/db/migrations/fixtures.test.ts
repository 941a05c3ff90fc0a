import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { escalatedTo, stateOf } from '../../../testing/alerting.ts';
import { Api } from '../../../testing/api.ts';
import { FLOOD } from '../../../testing/browser/samples.ts';
import { install } from '../../../testing/installation.ts';
import { deviceColumnsOf, openPushService } from '../../../testing/outbox.ts';
import { emptyPlace } from '../../../testing/place.ts';
import { RELEASES } from '../../../testing/releases.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';
import { checkBackup, restoreBackup } from '../../operations/backup/restore.ts';
import { connectDatabase, openDatabase } from '../open.ts';
import { sqliteFile } from '../place.ts';

describe.each(RELEASES)('what is waiting in the fixture of $version', ({ file, expected }) => {
  const { now, account, answers } = expected;
  const listed = answers['/api/notifications'].notifications;
  const find = (title) => listed.filter((one) => one.title === title).map(({ id }) => id);

  async function expectCarriedOver(place) {
    // The fixture's push service is long gone, and its quiet hours depend on when it was made.
    const service = await openPushService();
    const phone = service.subscribe();
    const db = await openDatabase(place, () => now);
    await db.write(async ({ sql }) => {
      await sql.updateTable('devices').set(deviceColumnsOf(phone)).execute();
      await sql
        .updateTable('deliveries')
        .set({ service: deviceColumnsOf(phone).service })
        .execute();
      await sql.updateTable('users').set({ quiet_hours: null }).execute();
    });
    await db.close();
    const { url, skipAhead } = await install(place, { pushHosts: service.host }, now);
    const ada = Api.as(url, account);
    // Whether the check's job falls due within a day depends on when the fixture was made.
    const pushed = () =>
      phone.payloads.flatMap(({ notification: { data } }) =>
        data.notification.sender.startsWith('check:') ? [] : data.notification.id,
      );
    const steps = (title) => Promise.all(find(title).map((id) => escalatedTo(ada, id)));

    // Early releases had no floods, and no steps.
    const slowedCopy = find(FLOOD.title).slice(0, 1);
    await skipAhead(MINUTE);
    await expect.poll(pushed).toEqual(slowedCopy);
    expect((await steps('Escalating')).flat()).toEqual([]);

    const snoozed = listed.find(({ state }) => state === 'snoozed');
    expect(await stateOf(ada, snoozed.id)).toBe('snoozed');
    await skipAhead(DAY);
    const delayed = (await ada.list()).find(({ title }) => title === 'Scheduled');
    const lapsed = listed.filter(({ takenBy }) => takenBy).map(({ id }) => id);
    await expect
      .poll(() => pushed().sort())
      .toEqual([...slowedCopy, ...lapsed, snoozed.id, delayed.id].sort());
    // A silence has just ended, and its clock starts from zero.
    await skipAhead(HOUR);
    const named = answers['/api/topics/crew/policy']?.duty ? 'ada+admin' : 'admin';
    expect(await steps('Escalating')).toEqual(find('Escalating').map(() => [named]));
    expect((await steps('Shared')).flat()).toEqual([]);
  }

  it('is carried out from its SQLite database', async () => {
    const place = await emptyPlace('sqlite');
    writeFileSync(sqliteFile(place.data), gunzipSync(readFileSync(file('pushtray.db.gz'))));
    await expectCarriedOver(place);
  });

  it('is carried out from its backup on PostgreSQL', async () => {
    const place = await emptyPlace('postgres');
    const db = await connectDatabase(place, () => now);
    await restoreBackup(db, await checkBackup(file('backup.gz'))).finally(() => db.close());
    await expectCarriedOver(place);
  });
});
