// Search without visiting each record: the items' words lie in blocks, and each block has a small sketch.
import { searchText } from '../protocol/search.ts';
import {
  type Database,
  type ItemRecord,
  readMeta,
  type Sketch,
  type Transaction,
  writeMeta,
} from './database.ts';
import { type Item, positionOf } from './item.ts';

/** Small enough to rewrite with every push, and large enough that a search reads few records. */
const BLOCK_CHARACTERS = 24_000;
const SKETCH_BITS = 8192;
const MOST_BLOCKS_AT_ONCE = 64;

function bitsOf(text: string): number[] {
  const bits: number[] = [];
  for (let at = 2; at < text.length; at++) {
    bits.push(
      (text.charCodeAt(at - 2) * 1369 + text.charCodeAt(at - 1) * 37 + text.charCodeAt(at)) % SKETCH_BITS,
    );
  }
  return bits;
}

function lineStart(item: Item): string {
  return `${encodeURIComponent(positionOf(item))}\t`;
}

export interface TextEditor {
  /** Gives the number of the block that it went into. */
  add(item: Item): Promise<number>;
  remove(record: ItemRecord): Promise<void>;
  save(): Promise<unknown>;
}

/** A block has a line for each item: its position, priority, topic and words, with tabs between. */
export async function editTexts(tx: Transaction<'readwrite'>): Promise<TextEditor> {
  const [texts, sketches] = [tx.objectStore('texts'), tx.objectStore('sketches')];
  const opened = new Map<number, { text: string; sketch: Sketch }>();
  let lastBlock = (await readMeta(tx, 'lastBlock')) ?? 0;

  async function open(block: number): Promise<{ text: string; sketch: Sketch }> {
    const known = opened.get(block);
    if (known) return known;
    const [text = '', sketch] = await Promise.all([texts.get(block), sketches.get(block)]);
    const read = { text, sketch: sketch ?? { block, newest: '', bits: new Uint8Array(SKETCH_BITS / 8) } };
    opened.set(block, read);
    return read;
  }

  return {
    async add(item) {
      if ((await open(lastBlock)).text.length > BLOCK_CHARACTERS) lastBlock++;
      const last = await open(lastBlock);
      const { sketch } = last;
      const words = searchText(item).replace(/\s+/g, ' ');
      last.text += `${lineStart(item)}${item.priority}\t${encodeURIComponent(item.topic)}\t${words}\n`;
      if (positionOf(item) > sketch.newest) sketch.newest = positionOf(item);
      for (const bit of bitsOf(words))
        sketch.bits[bit >> 3] = (sketch.bits[bit >> 3] ?? 0) | (1 << (bit & 7));
      return lastBlock;
    },
    async remove({ item, block }) {
      const [found, start] = [await open(block), lineStart(item)];
      found.text = found.text
        .split('\n')
        .filter((line) => !line.startsWith(start))
        .join('\n');
    },
    save: () =>
      Promise.all([
        writeMeta(tx, 'lastBlock', lastBlock),
        ...[...opened].flatMap(([block, { text, sketch }]): Promise<unknown>[] =>
          text
            ? [texts.put(text, block), sketches.put(sketch, block)]
            : [texts.delete(block), sketches.delete(block)],
        ),
      ]),
  };
}

interface Wanted {
  terms: string[];
  topic: string | undefined;
  minPriority: number;
  before: string;
}

function matchesIn(text: string, { terms, topic, minPriority, before }: Wanted): string[] {
  const hasTerms = (part: string): boolean => terms.every((term) => part.includes(term));
  return (hasTerms(text) ? text.split('\n') : []).filter(hasTerms).flatMap((line) => {
    const [escaped = '', priority, lineTopic, words = ''] = line.split('\t');
    const position = decodeURIComponent(escaped);
    const isInTopic = !topic || lineTopic === encodeURIComponent(topic);
    return position < before && isInTopic && Number(priority) >= minPriority && hasTerms(words)
      ? position
      : [];
  });
}

/** The positions of the items that match, in any state: newest first, and a few blocks' worth at a time. */
export async function* findPositions(db: Database, wanted: Wanted): AsyncGenerator<string[]> {
  const needed = wanted.terms.flatMap(bitsOf);
  const unread = (await db.run('readonly', (tx) => tx.objectStore('sketches').getAll()))
    .filter(({ bits }) => needed.every((bit) => (bits[bit >> 3] ?? 0) & (1 << (bit & 7))))
    .sort((a, b) => (a.newest < b.newest ? 1 : -1));
  let found: string[] = [];
  for (let count = 4; unread.length > 0; count = Math.min(2 * count, MOST_BLOCKS_AT_ONCE)) {
    const next = unread.splice(0, count);
    const texts = await db.run('readonly', (tx) =>
      Promise.all(next.map(({ block }) => tx.objectStore('texts').get(block))),
    );
    found = [...found, ...texts.flatMap((text = '') => matchesIn(text, wanted))].sort().reverse();
    // Blocks overlap in time, so the rest must wait until no unread block can have a newer one.
    const newestUnread = unread[0]?.newest ?? '';
    yield found.splice(0, found.findLastIndex((position) => position > newestUnread) + 1);
  }
}
