// The plain values of any JSON, and what their names suggest that they are.
import { isBlank } from '../../base/fields.ts';

/** A title is looked for among this many values. */
const MOST_LEAVES = 2000;
const NAME_CHARACTERS = 100;

const THING =
  /(?:^| )(?:check|monitor|service|host|server|device|job|task|pipeline|project|site|app|container|sensor|alarm|alert|rule)$/;
const NAME = /(?:^| )(?:host)?name$/;
const STATE = /(?:^| )(?:state|status|result|outcome)$|^alert type friendly name$/;
const FORMER = /\b(?:previous|prev|old|last|former|prior)\b/;
const PERSON =
  /\b(?:user|author|sender|actor|owner|pusher|committer|creator|assignee|reporter|customer|contact|person|member|account|by|from|first|last|given|family)\b/;
const CONTACT = /\b(?:e ?mail|phone|login)\b/;
const ID = /(?:^| )(?:ids?|uuid|guid|uid)$/;

export interface Leaf {
  path: string[];
  value: unknown;
}

const isPlain = (value: unknown): boolean => typeof value !== 'object' || value === null;

/** Level by level, so that what stands at the top comes first. */
export function leavesOf(data: unknown): Leaf[] {
  const queue: Leaf[] = [{ path: [], value: data }];
  const leaves: Leaf[] = [];
  for (const { path, value } of queue) {
    const isList = Array.isArray(value) && value.every(isPlain);
    const plain = isList ? value.join(', ') : value;
    if (isPlain(plain)) {
      if (!isBlank(plain) && leaves.push({ path, value: plain }) === MOST_LEAVES) break;
    } else {
      for (const [name, inner] of Object.entries(value as object))
        queue.push({ path: [...path, name], value: inner });
    }
  }
  return leaves;
}

/** `data.checkName` and `data.check_name` both give "data check name". */
function wordsOf({ path }: Leaf): string {
  const names = path.map((name) => name.slice(-NAME_CHARACTERS)).join(' ');
  return names
    .replace(/([a-z])(?=[A-Z])/g, '$1 ')
    .replace(/[-_.\s]+/g, ' ')
    .toLowerCase();
}

function isShortText({ path, value }: Leaf): boolean {
  return path.length <= 3 && typeof value === 'string' && value.length <= NAME_CHARACTERS;
}

/** What the report is about. A bare `name` beside a mail address or a phone number is a person's. */
export function findSubject(leaves: Leaf[]): Leaf | undefined {
  const ownerOf = ({ path }: Leaf): string => path.slice(0, -1).join('.');
  const people = new Set(
    leaves.filter((leaf) => CONTACT.test(wordsOf({ ...leaf, path: leaf.path.slice(-1) }))).map(ownerOf),
  );
  const candidates = leaves.filter((leaf) => {
    const words = wordsOf(leaf);
    return isShortText(leaf) && !PERSON.test(words) && !STATE.test(words);
  });
  return (
    candidates.find((leaf) => THING.test(wordsOf(leaf).replace(/(?: friendly| display)? ?name$/, ''))) ??
    candidates.find((leaf) => leaf.path.length <= 2 && NAME.test(wordsOf(leaf)) && !people.has(ownerOf(leaf)))
  );
}

/** The current state of the report's subject, such as "down". */
export function findState(leaves: Leaf[]): Leaf | undefined {
  return leaves.find((leaf) => isShortText(leaf) && STATE.test(wordsOf(leaf)) && !FORMER.test(wordsOf(leaf)));
}

export function isId(leaf: Leaf): boolean {
  return ID.test(wordsOf(leaf));
}
