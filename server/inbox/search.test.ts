import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { satisfies, searchTerms, searchText } from '../../src/protocol/search.ts';
import { install } from '../../testing/installation.ts';
import { DIALECTS } from '../../testing/place.ts';

const PIECES = [...'ab-"“”\'’–%_\\ \n\u00a0éÉß語😀', 'ss', 'ﬁ', 'fi', ' ', ' -', 'ops', '.pdf'];
const text = (maxLength) => fc.string({ unit: fc.constantFrom(...PIECES), maxLength });

describe.each(DIALECTS)('on %s', (dialect) => {
  async function setUp() {
    const ada = await (await install(dialect)).user('ada');
    return { ada, found: (q, more = {}) => ada.titles(new URLSearchParams({ q, ...more }).toString()) };
  }

  it("finds a topic's name, but not that of the user's own inbox", async () => {
    const { ada, found } = await setUp();
    await ada.publish({ title: 'Done', topic: 'Backups' });
    await ada.publish({ title: 'Mine' });
    expect(await found('backup')).toEqual(['Done']);
    expect(await found('ada')).toEqual([]);
  });

  it("finds a file's name, however the file came", async () => {
    const { ada, found } = await setUp();
    const form = new FormData();
    form.set('title', 'Form');
    form.set('file', new Blob(['x']), 'Résumé.pdf');
    await ada.call('POST', '/api/notifications', form);
    await ada.call('PUT', '/ops?title=Upload&message=x&filename=invoice.bin', Buffer.of(0, 255, 1));
    await ada.call('POST', '/ops?title=Link&attach=https://example.com/a&filename=flower.jpg', 'x');
    expect(await found('resume.pdf')).toEqual(['Form']);
    expect(await found('invoice')).toEqual(['Upload']);
    expect(await found('flower')).toEqual(['Link']);
  });

  it('finds a phrase as Markdown reads, and as it was written', async () => {
    const { ada, found } = await setUp();
    const body = `${'A line.\n'.repeat(300)}The **root** disk of [\`db_1\`](https://example.com/wiki) is\n> _almost_ full`;
    await ada.publish({ title: 'Marked', body, markdown: true });
    await ada.publish({ title: 'Plain', body });
    expect(await found('"the root disk of db_1 is almost full"')).toEqual(['Marked']);
    expect(await found('"**root** disk" wiki')).toEqual(['Plain', 'Marked']);
  });

  it('takes quotes as a phrase, and a minus as an exclusion', async () => {
    const { ada, found } = await setUp();
    await ada.publish({ title: 'Paid', body: 'Order\n  5282' });
    await ada.publish({ title: 'Late', body: 'Order 17, parcel 5282' });
    await ada.publish({ title: 'Forced', body: 'push --force', topic: 'ops' });
    expect(await found('Order 5282')).toEqual(['Late', 'Paid']);
    expect(await found('"Order 5282"')).toEqual(['Paid']);
    expect(await found('“Order 5282”')).toEqual(['Paid']);
    expect(await found('order -parcel')).toEqual(['Paid']);
    expect(await found('order -"order 5282"')).toEqual(['Late']);
    expect(await found('--force')).toEqual(['Forced']);
    expect(await found('-parcel -ops', { limit: '1' })).toEqual(['Paid']);
    expect(await found('-parcel', { topic: '@ada' })).toEqual(['Paid']);
    expect(await found('""')).toHaveLength(3);
  });

  it('is blind to the shape of an apostrophe', async () => {
    const { ada, found } = await setUp();
    for (const title of ["Can't", 'Can’t', 'Cant']) await ada.publish({ title });
    for (const q of ["can't", 'can’t']) expect(await found(q)).toEqual(['Can’t', "Can't"]);
  });

  it('takes the query that unfolds into the most words', async () => {
    const { ada, found } = await setUp();
    await ada.publish({ title: 'ﷺﷺ' });
    expect(await found('ﷺ'.repeat(256))).toEqual(['ﷺﷺ']);
  });

  it('agrees with the search of a device', async () => {
    const { ada } = await setUp();
    const draft = fc.record({
      topic: fc.constantFrom('ops', '@ada', 'a-b'),
      title: text(8).map((title) => `${title}b`),
      body: text(20),
      tags: fc.subarray(['é', 'a_b']),
    });
    for (const fields of fc.sample(draft, { seed: 5, numRuns: 40 })) await ada.publish(fields);
    const all = await ada.list();
    const sizes = new Set();
    const agrees = fc.asyncProperty(text(6), async (q) => {
      const expected = all.filter((one) => satisfies(searchText(one), searchTerms(q)));
      sizes.add(expected.length);
      expect(await ada.list(new URLSearchParams({ q }).toString())).toEqual(expected);
    });
    await fc.assert(agrees, { seed: 5, numRuns: 300 });
    expect(sizes.size).toBeGreaterThan(15);
  });
});
