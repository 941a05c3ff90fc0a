// Whose turn it is (docs/escalation.md).
import { DAY } from '../../../src/protocol/time.ts';
import { entriesOf, isReachable, type Model, OWNER, type Step, type User } from './facts.ts';

export const isPresent = ({ people, now }: Model, user: User): boolean =>
  people[user].isMember && people[user].awayUntil <= now;

/** Those in the rota who are present, from the one whose turn it is. */
function inTurn(model: Model): User[] {
  const { users = [], start = 0 } = model.rota ?? {};
  const turn = Math.max(0, Math.floor((model.now - start) / DAY));
  return users
    .map((_, index) => users[(turn + index) % users.length] as User)
    .filter((user) => isPresent(model, user));
}

function covering(model: Model): User | undefined {
  const { cover, now } = model;
  return inTurn(model).find((user) => user === cover?.user && cover.until > now);
}

export function onDuty(model: Model): User | undefined {
  if (!model.rota || model.now < model.rota.start) return undefined;
  return covering(model) ?? inTurn(model)[0] ?? OWNER;
}

export function alertedBy(model: Model, { user }: Step): User {
  if (user !== 'next') return isPresent(model, user) ? user : OWNER;
  const [own, ...others] = inTurn(model);
  const first = covering(model) ?? own;
  return [...others, own].find((one) => one !== first) ?? OWNER;
}

export function handOver(model: Model): void {
  const [{ handovers }, user] = [model, onDuty(model)];
  if (user && user !== handovers.last) {
    handovers.told.push(user);
    for (const entry of entriesOf(model)) entry.wasAlerted ||= entry.user === user && entry.state === 'open';
  }
  handovers.last = user;
}

/** Who is alerted because whoever is on duty cannot be reached, or is `except`. */
export function standIn(model: Model, except?: User): User | undefined {
  const [own, ...others] = inTurn(model);
  const line: (User | undefined)[] = [onDuty(model), ...others, own, OWNER];
  const first = line[0] && line.find((user) => user && user !== except && isReachable(model, user));
  return first === line[0] ? undefined : first;
}
