// Search without visiting each record: the items' words lie in blocks, and each block has a small sketch.
import { satisfies, searchText, type Terms, withInboxName } from '../../protocol/search.ts';
import {
  type Database,
  type ItemRecord,
  readMeta,
  type Sketch,
  type Transaction,
  writeMeta,
} from '../database.ts';
import { type Item, idAt, positionOf, priorityOf } from '../item.ts';
import { digest } from './digest.ts';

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

interface Block {
  text: string;
  sketch: Sketch;
}

function emptyBlock(block: number): Block {
  return { text: '', sketch: { block, newest: '', bits: new Uint8Array(SKETCH_BITS / 8) } };
}

/** A block has a line for each item: its position, priority, topic, words and title's digest, with tabs between. */
function addLine(block: Block, item: Item): void {
  const [{ sketch }, words] = [block, searchText(item)];
  block.text += `${lineStart(item)}${priorityOf(item)}\t${encodeURIComponent(item.topic)}\t${words}\t${digest(item.title)}\n`;
  if (positionOf(item) > sketch.newest) sketch.newest = positionOf(item);
  for (const bit of bitsOf(words)) sketch.bits[bit >> 3] = (sketch.bits[bit >> 3] ?? 0) | (1 << (bit & 7));
}

function saveBlock(tx: Transaction<'readwrite'>, { text, sketch }: Block): Promise<unknown> {
  const [texts, sketches, { block }] = [tx.objectStore('texts'), tx.objectStore('sketches'), sketch];
  return text
    ? Promise.all([texts.put(text, block), sketches.put(sketch, block)])
    : Promise.all([texts.delete(block), sketches.delete(block)]);
}

export function idsIn(text: string): string[] {
  return (text.match(/^[^\t\n]+/gm) ?? []).map((position) => idAt(decodeURIComponent(position)));
}

export function rewriteBlock(tx: Transaction<'readwrite'>, number: number, items: Item[]): Promise<unknown> {
  const block = emptyBlock(number);
  for (const item of items) addLine(block, item);
  return saveBlock(tx, block);
}

export interface TextEditor {
  /** Gives the number of the block that the item went into. */
  add(item: Item): Promise<number>;
  remove(record: ItemRecord): Promise<void>;
  save(): Promise<unknown>;
}

export async function editTexts(tx: Transaction<'readwrite'>): Promise<TextEditor> {
  const [texts, sketches] = [tx.objectStore('texts'), tx.objectStore('sketches')];
  const opened = new Map<number, Block>();
  let lastBlock = (await readMeta(tx, 'lastBlock')) ?? 0;

  async function open(block: number): Promise<Block> {
    const known = opened.get(block);
    if (known) return known;
    const [text = '', sketch] = await Promise.all([texts.get(block), sketches.get(block)]);
    const read = sketch ? { text, sketch } : emptyBlock(block);
    opened.set(block, read);
    return read;
  }

  return {
    async add(item) {
      if ((await open(lastBlock)).text.length > BLOCK_CHARACTERS) lastBlock++;
      addLine(await open(lastBlock), item);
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
        ...[...opened.values()].map((block) => saveBlock(tx, block)),
      ]),
  };
}

interface Wanted {
  terms: Terms;
  inboxName: string;
  topic: string | undefined;
  title: string | undefined;
  minPriority: number;
  before: string;
}

/** The terms that a matching line must hold. Any other may be in the inbox's name. */
function storedTerms({ terms, inboxName }: Wanted): string[] {
  return terms.wanted.filter((term) => !inboxName.includes(term));
}

function matchesIn(text: string, wanted: Wanted): string[] {
  const { terms, inboxName, topic, title, minPriority, before } = wanted;
  const needed = storedTerms(wanted);
  const mayMatch = (part: string): boolean => part !== '' && needed.every((term) => part.includes(term));
  const [topicField, titleField] = [topic && encodeURIComponent(topic), title && digest(title)];
  return (mayMatch(text) ? text.split('\n') : []).filter(mayMatch).flatMap((line) => {
    const [escaped = '', priority, lineTopic = '', words = '', lineTitle] = line.split('\t');
    const position = decodeURIComponent(escaped);
    const fits = (!topic || lineTopic === topicField) && (!title || lineTitle === titleField);
    if (position >= before || !fits || Number(priority) < minPriority) return [];
    return satisfies(withInboxName(words, decodeURIComponent(lineTopic), inboxName), terms) ? position : [];
  });
}

/** The positions of the items that match, in any state: newest first, and a few blocks' worth at a time. */
export async function* findPositions(db: Database, wanted: Wanted): AsyncGenerator<string[]> {
  const needed = storedTerms(wanted).flatMap(bitsOf);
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
