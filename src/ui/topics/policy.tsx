import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { request } from '../../history/api.ts';
import { locale, t } from '../../language/page.ts';
import type { Members, Policy } from '../../protocol/account.ts';
import { LIMITS } from '../../protocol/limits.ts';
import type { Notification } from '../../protocol/notification.ts';
import { itemPath } from '../../protocol/push.ts';
import { useApp } from '../app.ts';
import { readTrail } from '../detail/read-trail.ts';
import { reachedBy, whyUnreached } from '../detail/reasons.ts';
import { priorityFloors } from '../inbox/wording.ts';
import { Button, IconButton } from '../kit/button.tsx';
import { Choice, Failure, Form, Tick } from '../kit/form.tsx';
import { formatDuration } from '../kit/time.ts';
import { useResource } from '../kit/use-resource.ts';
import { useTask } from '../kit/use-task.ts';
import { parsePriority } from '../route.ts';
import { topicPath } from './paths.ts';
import { isInbox } from './roles.ts';
import { fromDraft, newDraft, RotaFields, toDraft } from './rota.tsx';
import './policy.css';

/** `users` are all whom the step names. `away` are those of them who are away, or do not get the topic at present. */
type Step = Pick<Policy['steps'][number], 'after' | 'users'> & { next: boolean; away: string[]; key: number };

let lastKey = 0;

/** Keyed by its index, a removed step would pass its buttons on to the next, and a double tap would remove both. */
function toStep({ after, users, next, named = users }: Policy['steps'][number]): Step {
  return {
    after,
    users: named,
    next: next === true,
    away: named.filter((user) => !users.includes(user)),
    key: ++lastKey,
  };
}

const WAITS = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720, 1440, 2880].map((minutes) => minutes * 60);
const FIRST_WAIT = 600;

function waitAfter(last: Step | undefined): number {
  return last ? (WAITS.find((wait) => wait >= 2 * last.after) ?? last.after) : FIRST_WAIT;
}

interface StepProps {
  /** From 1. */
  number: number;
  step: Step;
  people: string[];
  hasRota: boolean;
  /** Without a step, it is removed. */
  onChange: (step?: Step) => void;
}

function StepSentence({ number, step, people, hasRota, onChange }: StepProps): VNode {
  const waits = [...new Set([...WAITS, step.after])].sort((a, b) => a - b);
  const toggle = (user: string, isNamed: boolean): void =>
    onChange({ ...step, users: isNamed ? [...step.users, user] : step.users.filter((one) => one !== user) });
  return (
    <fieldset class="step" aria-label={t('Step {number, number}', { number })}>
      <div class="sentence">
        {t('After')}
        <Choice
          inline
          label={t('How long')}
          value={String(step.after)}
          options={waits.map((wait) => [String(wait), formatDuration(wait)])}
          onChange={(wait) => onChange({ ...step, after: Number(wait) })}
        />
        <IconButton
          icon="trash"
          label={t('Remove step {number, number}', { number })}
          onClick={() => onChange()}
        />
      </div>
      <p>{t('with nobody handling it, alert')}</p>
      <div class="ticks">
        {hasRota && (
          <Tick
            label={t('The next in the rota')}
            checked={step.next}
            onChange={(next) => onChange({ ...step, next })}
          />
        )}
        {[...new Set([...people, ...step.away])].map((user) => (
          <Tick
            key={user}
            label={step.away.includes(user) ? t('{user} (away)', { user }) : user}
            checked={step.users.includes(user)}
            onChange={(on) => toggle(user, on)}
          />
        ))}
      </div>
      {!(hasRota && step.next) &&
        step.users.length > 0 &&
        step.users.every((user) => step.away.includes(user)) && (
          <p class="soft">{t('Until they are back, the topic’s owners are alerted.')}</p>
        )}
    </fieldset>
  );
}

interface EditorProps {
  topic: string;
  save: (policy: Policy) => Promise<void>;
  onDone: () => void;
}

function Editor({
  topic,
  stored,
  people,
  save,
  onDone,
}: EditorProps & { stored: Policy; people: string[] }): VNode {
  const { router, toasts } = useApp();
  const [policy, setPolicy] = useState(() => ({
    ...stored,
    steps: stored.steps.map(toStep),
    duty: stored.duty && toDraft(stored.duty),
  }));
  const testing = useTask();
  const { shared, minPriority, steps, duty, tieRecoveries = true } = policy;
  const amend = (part: Partial<typeof policy>): void => setPolicy({ ...policy, ...part });

  async function store(): Promise<void> {
    const saved = steps.map(({ after, users, next }) => ({ after, users, next: next && Boolean(duty) }));
    const empty = saved.findIndex(({ users, next }) => users.length === 0 && !next);
    if (empty >= 0)
      throw new Error(
        t('Step {number, number} alerts nobody. Tick someone, or remove it.', { number: empty + 1 }),
      );
    await save({ ...policy, steps: saved, duty: duty ? fromDraft(duty) : null });
  }

  async function test(): Promise<void> {
    await store();
    const { id } = await request<Notification>('POST', `${topicPath(topic)}/policy/test`);
    const { escalations } = await readTrail(id);
    router.go(itemPath(id));
    const remark = whyUnreached(escalations);
    if (!remark) return;
    const isHeard = escalations.some((escalation) => reachedBy(escalation).length > 0);
    toasts.say(
      isHeard ? remark : t('{outcome}. {remark}', { outcome: t('The escalation reached nobody'), remark }),
    );
  }

  return (
    <Form action={t('Save')} onSubmit={() => store().then(onDone)}>
      <div>
        {!isInbox(topic) && !duty && (
          <Tick
            label={t('Whoever handles a notification handles it for everyone')}
            checked={shared}
            onChange={(shared) => amend({ shared })}
          />
        )}
        <Tick
          label={t('A monitor’s “Up” closes its “Down”')}
          checked={tieRecoveries}
          onChange={(tieRecoveries) => amend({ tieRecoveries })}
        />
        {(duty || people.length > 1) && (
          <Tick
            label={t('Take turns: alert only whoever is on duty')}
            checked={Boolean(duty)}
            onChange={(isOn) => amend(isOn ? { duty: newDraft(), shared: true } : { duty: null })}
          />
        )}
      </div>
      {duty && <RotaFields draft={duty} people={people} onChange={(duty) => amend({ duty })} />}
      {(duty || steps.length > 0) && (
        <Choice
          label={duty ? t('Escalate, and wake whoever is on duty, for') : t('Escalate')}
          value={String(minPriority)}
          options={priorityFloors()}
          onChange={(floor) => amend({ minPriority: parsePriority(floor) })}
        />
      )}
      {steps.map((step, index) => (
        <StepSentence
          key={step.key}
          number={index + 1}
          step={step}
          people={people}
          hasRota={Boolean(duty)}
          onChange={(changed) =>
            amend({ steps: steps.flatMap((one) => (one === step ? (changed ?? []) : one)) })
          }
        />
      ))}
      <p class="soft">
        {steps.length > 0
          ? t(
              'Times count from the first report. A step breaks through muting and quiet hours, and a test alerts everyone who is named at once.',
            )
          : t('A step alerts the people whom you name when nobody has handled a notification in time.')}
      </p>
      <div class="buttons">
        {steps.length < LIMITS.escalationSteps && (
          <Button
            icon="plus"
            onClick={() =>
              amend({ steps: [...steps, toStep({ after: waitAfter(steps.at(-1)), users: [] })] })
            }
          >
            {t('Add a step')}
          </Button>
        )}
        {steps.length > 0 && (
          <Button icon="send" busy={testing.busy} onClick={() => testing.run(test)}>
            {t('Save and test')}
          </Button>
        )}
      </div>
      <Failure message={testing.error} />
    </Form>
  );
}

/** A topic's policy, as sentences. */
export function PolicyEditor(props: EditorProps): VNode {
  const { user: me } = useApp().status.value;
  const policy = useResource<Policy>(`${topicPath(props.topic)}/policy`);
  const members = useResource<Members>(`${topicPath(props.topic)}/members`);
  if (!policy.value || !members.value) return <Failure message={policy.error ?? members.error} />;
  // Members who may write to the user's own inbox do not receive what is in it.
  const people = members.value.members
    .map(({ user }) => user)
    .filter((user) => !isInbox(props.topic) || user === me)
    .sort((a, b) => a.localeCompare(b, locale()));
  return <Editor {...props} stored={policy.value} people={people} />;
}
