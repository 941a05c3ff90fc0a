import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { emptyPlace } from '../../testing/place.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../base/time.ts';
import { openContext } from '../installation.ts';
import { readSettings } from '../read-settings.ts';
import { countRows } from './backup/tables.ts';
import { startRetention } from './retention.ts';
import { watchClock } from './steady-clock.ts';

const YEAR = 365 * DAY;

describe('a clock', () => {
  /** Gives a function that lets time pass, perhaps sets the clock, and says whether it is then steady. */
  function watch() {
    let [time, elapsed] = [Date.now(), 5 * HOUR];
    const isSteady = watchClock(
      () => time,
      () => elapsed,
    );
    return (ms, jumpMs = 0) => {
      elapsed += ms;
      time += ms + jumpMs;
      return isSteady();
    };
  }

  it('is not steady until an hour after the start', () => {
    const after = watch();
    expect([after(0), after(HOUR - 1), after(1)]).toEqual([false, false, true]);
  });

  it.each([
    ['a year ahead', YEAR],
    ['two minutes ahead', 2 * MINUTE],
    ['a day back', -DAY],
  ])('that has jumped %s is steady again an hour later', (_, jumpMs) => {
    const after = watch();
    expect([after(HOUR), after(HOUR, jumpMs), after(HOUR - 1), after(1)]).toEqual([true, false, false, true]);
  });

  it('stays steady under small corrections, however they add up', () => {
    const after = watch();
    expect([1, 2, 3].map(() => after(HOUR, 40 * SECOND))).toEqual([true, true, true]);
  });
});

describe('retention', () => {
  /** Starts it on a database with one row that expires this long from now. */
  async function retain(expiresInMs) {
    const clock = { ahead: 0 };
    const settings = readSettings(await emptyPlace('sqlite'), {});
    const context = await openContext(settings, pino({ enabled: false }), () => Date.now() + clock.ahead);
    const { db } = context;
    const row = { subject: 'a', count: 1, expires_at: Date.now() + expiresInMs };
    await db.write(({ sql }) => sql.insertInto('guesses').values(row).execute());

    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
    const write = vi.spyOn(db, 'write');
    const retention = startRetention(context);
    onTestFinished(async () => {
      vi.useRealTimers();
      await retention.stop();
      await db.close();
    });
    return {
      clock,
      write,
      nextRound: () => vi.advanceTimersByTimeAsync(HOUR + SECOND),
      expectPruned: () => expect.poll(() => countRows(db.sql, 'guesses')).toBe(0),
    };
  }

  it('removes nothing at the start, and begins an hour later', async () => {
    const { write, nextRound, expectPruned } = await retain(-DAY);
    await vi.advanceTimersByTimeAsync(HOUR - SECOND);
    expect(write).not.toHaveBeenCalled();
    await nextRound();
    await expectPruned();
  });

  it('waits out a jump ahead, and its correction', async () => {
    const { clock, write, nextRound } = await retain(DAY);
    for (clock.ahead of [YEAR, 0]) await nextRound();
    expect(write).not.toHaveBeenCalled();
  });

  it('believes a jump ahead that has lasted for an hour', async () => {
    const { clock, nextRound, expectPruned } = await retain(DAY);
    clock.ahead = YEAR;
    await nextRound();
    await nextRound();
    await expectPruned();
  });
});
