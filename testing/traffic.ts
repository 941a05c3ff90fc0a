import pg from 'pg';
import { onTestFinished, vi } from 'vitest';

export interface Traffic {
  statements: number;
  /** How often a connection had nothing to do but wait for its answers. */
  roundTrips: number;
  errors: string[];
}

/** Gives the function that says what this process asks of PostgreSQL while `work` runs. */
export function watchTraffic(): (work: () => Promise<unknown>) => Promise<Traffic> {
  const send = pg.Client.prototype.query as (query: unknown) => Promise<unknown>;
  const awaited = new WeakMap<pg.Client, number>();
  let traffic: Traffic = { statements: 0, roundTrips: 0, errors: [] };

  async function watched(this: pg.Client, query: unknown): Promise<unknown> {
    const count = (step: number): unknown => awaited.set(this, (awaited.get(this) ?? 0) + step);
    // The connection that listens has its own pulse.
    if (typeof query === 'string') return send.call(this, query);
    traffic.statements++;
    if (!awaited.get(this)) traffic.roundTrips++;
    count(1);
    try {
      return await send.call(this, query);
    } catch (error) {
      traffic.errors.push((error as Error).message);
      throw error;
    } finally {
      count(-1);
    }
  }

  const spy = vi.spyOn(pg.Client.prototype, 'query').mockImplementation(watched as never);
  onTestFinished(() => spy.mockRestore());
  return async (work) => {
    traffic = { statements: 0, roundTrips: 0, errors: [] };
    await work();
    return { ...traffic };
  };
}
