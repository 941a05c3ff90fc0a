// Nobody reads the response to an unattended sender, so a bad optional field is dropped and the notification
// is still delivered.
import type { z } from 'zod';
import { LIMITS } from '../../../src/protocol/limits.ts';
import { cleanLine, shorten } from '../../base/clean-text.ts';
import { type Fields, isBlank, isFields, quote } from '../../base/fields.ts';
import { Problem } from '../../base/problem.ts';
import { actions, listActions } from './actions.ts';
import { draftSchema } from './draft.ts';
import { listTags, MOST_CHARACTERS } from './values.ts';

/** Notes on the notification that something of a field was not used. `reason` is a sentence. */
export type LeaveOut = (field: string, reason: string) => void;

const DROPPABLE = {
  url: 'The link',
  icon: 'The icon',
  image: 'The picture',
  file: 'The linked file',
  key: 'The key',
} as const;
/** More buttons than this are not even looked at. */
const ACTIONS_TRIED = 10;

/** Any value as text: a string as it is, and anything else as JSON. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

function faultOf(schema: z.ZodType, value: unknown): string | undefined {
  try {
    const [issue] = schema.safeParse(value).error?.issues ?? [];
    const part = issue?.path.findLast((step) => typeof step === 'string');
    return issue && `${part ? `its ${part}` : 'it'} ${issue.message}.`;
  } catch (error) {
    if (error instanceof Problem) return error.message.replace(/^actions /, 'it ');
    throw error;
  }
}

function salvageText({ title = '', body = '' }: Fields, leaveOut: LeaveOut): Fields {
  const whole = cleanLine(textOf(title).slice(0, MOST_CHARACTERS));
  if (!faultOf(draftSchema.shape.title, whole)) return { title: whole, body: textOf(body) };
  leaveOut(
    'title',
    `The end of the title: it is longer than ${LIMITS.titleCharacters.toLocaleString('en')} characters.`,
  );
  return { title: shorten(whole, LIMITS.titleCharacters), body: textOf(body || title) };
}

function salvagePriority(priority: unknown, leaveOut: LeaveOut): unknown {
  const fault = faultOf(draftSchema.shape.priority, priority);
  if (!fault) return priority;
  leaveOut('priority', `The priority ${quote(textOf(priority))}: ${fault}`);
  // An invalid priority that looks high, such as 9 or "critical", becomes urgent rather than the default.
  return Number(textOf(priority)) > 5 || /^(crit|emerg|fatal)/i.test(textOf(priority)) ? 5 : undefined;
}

function salvageTags(given: unknown, leaveOut: LeaveOut): string[] {
  const all = [listTags(given)]
    .flat()
    .map((tag) => cleanLine(textOf(tag).slice(0, 2 * LIMITS.tagCharacters)));
  const kept = all.slice(0, LIMITS.tags);
  if (all.length > kept.length)
    leaveOut('tags', `The tags from ${quote(all[LIMITS.tags] ?? '')} on: there can be ${LIMITS.tags}.`);
  const long = kept.find((tag) => [...tag].length > LIMITS.tagCharacters);
  if (!long) return kept;
  leaveOut(
    'tags',
    `The end of the tag ${quote(long)}: it is longer than ${LIMITS.tagCharacters} characters.`,
  );
  return kept.map((tag) => shorten(tag, LIMITS.tagCharacters));
}

function salvageActions(given: unknown, leaveOut: LeaveOut): unknown[] {
  const kept: unknown[] = [];
  for (const action of listActions(given).slice(0, ACTIONS_TRIED)) {
    const fault =
      faultOf(actions, [action]) ?? (kept.length === LIMITS.actions && `there can be ${LIMITS.actions}.`);
    const label = isFields(action) && !isBlank(action.label) && quote(textOf(action.label));
    if (fault) leaveOut('actions', `${label ? `The button ${label}` : 'A button'}: ${fault}`);
    else kept.push(action);
  }
  return kept;
}

/** The fields, less whatever is optional and would be refused. The topic and the delay are not optional. */
export function salvage(fields: Fields, leaveOut: LeaveOut): Fields {
  const usable: Fields = {
    ...fields,
    ...salvageText(fields, leaveOut),
    priority: salvagePriority(fields.priority, leaveOut),
    tags: salvageTags(fields.tags ?? [], leaveOut),
    actions: salvageActions(fields.actions ?? [], leaveOut),
  };
  for (const name of Object.keys(DROPPABLE) as (keyof typeof DROPPABLE)[]) {
    const value = fields[name];
    const fault = faultOf(draftSchema.shape[name], value);
    if (!fault) continue;
    leaveOut(
      name,
      `${DROPPABLE[name]} ${quote(textOf(isFields(value) ? (value.url ?? value) : value))}: ${fault}`,
    );
    delete usable[name];
  }
  return usable;
}
