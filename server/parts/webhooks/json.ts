// Any JSON: its likely title and text, and the rest as a short list.
import { Readable } from 'node:stream';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import { type Fields, isBlank } from '../../base/fields.ts';
import { isTooLong } from '../../base/long-text.ts';
import { Problem } from '../../base/problem.ts';
import { webAddress } from '../../senders/draft/links.ts';
import { priority } from '../../senders/draft/values.ts';
import type { Intake } from '../../senders/submission.ts';
import { findState, findSubject, isId, type Leaf, leavesOf } from './leaves.ts';
import type { Read } from './payload.ts';
import { joined } from './values.ts';

const LINES = 20;
const LINE_CHARACTERS = 200;

interface Role {
  /** The likeliest first, in lower case and without `_` or `-`. */
  names: string[];
  /** How deep in the JSON it may stand. */
  depth: number;
  fits(value: unknown): boolean;
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isAddress = (value: unknown): boolean => webAddress.safeParse(value).success;
const isHeading = (value: unknown): boolean =>
  isText(value) && value.length <= LINE_CHARACTERS && !value.trim().includes('\n');

const ROLES = {
  title: {
    names: ['title', 'subject', 'headline', 'summary', 'alertname', 'eventtype', 'event'],
    depth: 2,
    fits: isHeading,
  },
  body: {
    names: [
      'body',
      'message',
      'text',
      'msg',
      'content',
      'description',
      'details',
      'detail',
      'summary',
      'error',
    ],
    depth: 3,
    fits: isText,
  },
  url: { names: ['url', 'link', 'click', 'htmlurl', 'weburl'], depth: 1, fits: isAddress },
  image: { names: ['image', 'imageurl', 'picture'], depth: 1, fits: isAddress },
  priority: { names: ['priority'], depth: 1, fits: (value) => priority.safeParse(value).success },
} satisfies Record<string, Role>;

/** Takes the leaf that fits best out of the list: the shallowest, and of those the likeliest. */
function take(leaves: Leaf[], { names, depth, fits }: Role): unknown {
  const rank = ({ path }: Leaf): number =>
    names.indexOf(path.at(-1)?.toLowerCase().replace(/[-_]/g, '') ?? '');
  const [best] = leaves
    .filter((leaf) => leaf.path.length <= depth && rank(leaf) >= 0 && fits(leaf.value))
    .sort((a, b) => a.path.length - b.path.length || rank(a) - rank(b));
  return best && leaves.splice(leaves.indexOf(best), 1)[0]?.value;
}

/** Gives nothing if the JSON holds no value at all. Where the list has to be cut, the whole is kept as the file. */
export async function describeJson(data: unknown, intake: Intake): Promise<Fields | undefined> {
  if (isText(data)) return isBlank(data) ? undefined : { body: data.trimEnd() };
  const leaves = leavesOf(Array.isArray(data) && data.length === 1 ? data[0] : data);
  if (leaves.length === 0) return undefined;
  const { body, ...found } = Object.fromEntries(
    Object.entries(ROLES).map(([name, role]) => [name, take(leaves, role)]),
  );
  const [subject, state] = [findSubject(leaves), findState(leaves)];
  const lead = [subject, state].filter((leaf) => leaf !== undefined);
  const others = leaves.filter((leaf) => !lead.includes(leaf));
  const isLeadTitle = !found.title && subject !== undefined;
  if (isLeadTitle) found.title = lead.map(({ value }) => cleanLine(String(value))).join(': ');
  const listed = [
    ...(isLeadTitle ? [] : lead),
    ...others.filter((leaf) => !isId(leaf)),
    ...others.filter(isId),
  ];
  const whole = listed
    .slice(0, LINES)
    .map(({ path, value }) => joined([path.join('.'), String(value)], ': '));
  const isCut = listed.length > LINES || whole.some((line) => line.length > LINE_CHARACTERS);
  const list = whole.map((line) => cleanLine(shorten(line, LINE_CHARACTERS))).join('\n');
  // A body that is too long becomes the notification's one file, so the JSON is not attached then.
  if (isCut && !isTooLong(String(body)))
    await intake.offerFile({
      name: 'webhook.json',
      bytes: Readable.from([Buffer.from(JSON.stringify(data))]),
    });
  const text = joined([String(body ?? '').trimEnd(), list + (listed.length > LINES ? '\n…' : '')], '\n\n');
  return {
    ...found,
    body: text || (found.title ? '' : (found.url ?? found.image ?? `priority: ${found.priority}`)),
  };
}

export const read: Read = async ({ data, fault, hasFile }, _request, intake) => {
  const fields = await describeJson(data, intake);
  if (!fields && !hasFile)
    throw new Problem(400, 'The request has nothing to say: send JSON, a form or text.');
  if (fault && /^\s*[[{]/.test(String(data))) intake.leaveOut('json', `The fields. ${fault.message}`);
  return { fields: fields ?? {} };
};
