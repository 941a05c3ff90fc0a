import 'fake-indexeddb/auto';
import { IDBFactory } from 'fake-indexeddb';
import { expect, vi } from 'vitest';
import { openAppDatabase } from '../../src/history/app-database.ts';
import { openDatabase } from '../../src/history/database.ts';
import { readPage } from '../../src/history/read.ts';
import type { Api } from '../../testing/api.ts';
import { install } from '../../testing/installation.ts';
import { writeVersion1 } from '../../testing/version-1.ts';
import type { Phone } from './phone.ts';
import { builtWorker } from './scripts.ts';

/** The titles in a database of the phone, newest first. */
export async function storedTitles(library?: string): Promise<string[]> {
  const db = library ? openDatabase(library) : openAppDatabase('pushtray/');
  return (await readPage(db, { limit: 1000 })).items.map(({ title }) => title);
}

/** A real server, and a model phone that is signed in there and has empty storage. */
export async function setUp<Model extends Phone>(
  Model: new (script: string, server: Api) => Model,
  script = builtWorker(),
) {
  const site = await install();
  const ada = await site.user('ada');
  const page = await site.page(ada);
  const subscriber = await site.device(page);
  vi.stubGlobal('indexedDB', new IDBFactory());
  // At version 1, which the worker of every release can open.
  await writeVersion1(['pushtray/', 'ada', []]);

  /** Publishes each, and gives the pushes that the server made of them. */
  async function pushesOf(...all: Record<string, unknown>[]): Promise<string[]> {
    const first = subscriber.texts.length;
    for (const [index, fields] of all.entries()) {
      await ada.publish(fields);
      await expect.poll(() => subscriber.texts.length, { interval: 2 }).toBe(first + index + 1);
    }
    return subscriber.texts.slice(first);
  }
  return { ...site, ada, subscriber, pushesOf, phone: new Model(script, page) };
}

export function numbered(count: number, fields = {}): Record<string, unknown>[] {
  return Array.from({ length: count }, (_, index) => ({ title: `No. ${index + 1}`, ...fields }));
}
