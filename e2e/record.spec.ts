// How "History" words records that would take a real server hours, or another release, to make.
import { expect, test } from '../testing/browser/fixtures.ts';
import { openWith, rows } from '../testing/browser/journeys.ts';

/** Opens a notification's record, which `make` gives from the time of sending. Gives its lines. */
async function openRecord(page, server, make) {
  const [{ createdAt }] = await (await openWith(page, server, ['Disk full'])).list();
  const { events = [], ...trail } = make(createdAt);
  const json = { deliveries: [], mails: [], escalations: [], handled: [], ...trail };
  const history = { events: [{ at: createdAt, kind: 'reported' }, ...events], omitted: 0 };
  await page.route('**/history', (route) => route.fulfill({ json: history }));
  await page.route('**/deliveries', (route) => route.fulfill({ json }));
  await rows(page).getByRole('link').click();
  await page.getByText('History', { exact: true }).click();
  return page.locator('.trail').getByRole('listitem');
}

test('the record gives each reason, both pushes of a device, and whom a step could not reach', async ({
  page,
  server,
}) => {
  const until = '2031-03-04T07:00:00Z';
  const phone = { deviceId: 'd', deviceName: 'Phone', user: 'bea', attempts: 1 };
  const lines = await openRecord(page, server, (at) => ({
    withheld: [
      { user: 'bea', reason: 'muted', until },
      { user: 'cal', reason: 'quiet-hours', until },
      { user: 'dan', reason: 'below-priority' },
      { user: 'eve', reason: 'of-a-newer-server' },
    ],
    events: [
      { at: until, kind: 'escalated', user: 'fay', unreached: true },
      { at: until, kind: 'of-a-newer-server' },
      { at: until, kind: 'escalated', user: 'bea' },
      { at: until, kind: 'escalated', user: 'fay', unreached: true },
    ],
    deliveries: [
      { ...phone, status: 'skipped', queuedAt: at },
      { ...phone, status: 'received', queuedAt: at, receivedAt: at, escalated: true },
    ],
  }));
  await expect(lines).toHaveText([
    /^Sent by admin/,
    /^Not pushed to bea.*muted until March 4, 2031/,
    /^Not pushed to cal.*quiet hours until March 4, 2031/,
    /^Not pushed to dan.*priority is below/,
    /^Not pushed to eve$/,
    /^Phone · beaNot pushed$/,
    /^Phone · bea · Escalation.*Received/,
    /^The escalation reached nobody.*Could not reach fay/,
    /^Escalated to beaMarch.*Could not reach fay/,
  ]);
});

test('the record of an older server, which gives no reasons, guesses none', async ({ page, server }) => {
  const lines = await openRecord(page, server, () => ({}));
  await expect(lines).toHaveText([/^Sent by admin/, /^No pushes$/]);
});
