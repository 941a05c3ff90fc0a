// The line that each of GitHub's events becomes.
import { dig } from '../../../src/protocol/dig.ts';
import { joined, listAt, textAt } from './values.ts';

const COMMITS = 10;

export interface Event {
  /** Looks up a path with dots, and gives the first that has a text. */
  at(...paths: string[]): string;
  data: unknown;
  who: string;
  action: string;
}

interface Line {
  says: string;
  body?: string | false;
  url?: string;
  priority?: number;
  /** What the event is about, within its repository. A later event with the same subject replaces it. */
  subject?: string[] | undefined;
  resolved?: boolean;
}

export const inWords = (name: string): string => name.replaceAll('_', ' ');
const firstLine = (text: string): string => text.split('\n', 1).join();

function numbered({ at }: Event): string {
  const number = at('issue.number', 'pull_request.number', 'discussion.number', 'number');
  return `#${number}: ${at('issue.title', 'pull_request.title', 'discussion.title')}`;
}

function push({ at, data, who }: Event): Line {
  const [ref, commits] = [at('ref').replace(/^refs\/(heads|tags)\//, ''), dig(data, 'commits')];
  if (/^0+$/.test(at('after'))) return { says: `${who} deleted ${ref}` };
  const count = Number(at('total_commits')) || (Array.isArray(commits) ? commits.length : 0);
  const what = count > 0 ? `${count} ${count === 1 ? 'commit' : 'commits'} to ` : '';
  const lines = listAt(commits)
    .slice(0, COMMITS)
    .map((commit) => `• ${firstLine(textAt(commit, 'message'))}`);
  return {
    says: `${who} ${at('forced') === 'true' ? 'force-pushed' : 'pushed'} ${what}${ref}`,
    body: joined([...lines, count > lines.length && `… and ${count - lines.length} more`], '\n'),
    url: at('compare', 'compare_url', 'head_commit.url'),
  };
}

/** Whom an assignment or a request for a review is about. Gitea only lists all who are assigned now. */
function whomOf({ at, data, action }: Event, name: string): string {
  if (action.startsWith('review request'))
    return at('requested_reviewer.login', 'requested_reviewer.username', 'requested_team.name');
  const assigned = action === 'assigned' ? listAt(data, name, 'assignees') : [];
  return (
    at('assignee.login') ||
    joined(
      assigned.map((user) => textAt(user, 'login')),
      ', ',
    )
  );
}

const ADDRESSING = new Map<string, (whom: string) => string>([
  ['assigned', (whom) => `assigned ${whom} to`],
  ['unassigned', (whom) => `unassigned ${whom} from`],
  ['review requested', (whom) => `asked ${whom} to review`],
  ['review request removed', (whom) => `no longer asks ${whom} to review`],
]);

const thread =
  (name: string, kind: string) =>
  (event: Event): Line => {
    const { at, who, action } = event;
    const whom = whomOf(event, name);
    const addressing = whom && ADDRESSING.get(action)?.(whom);
    if (addressing)
      return { says: `${who} ${addressing} ${kind} ${numbered(event)}`, url: at(`${name}.html_url`) };
    const verb =
      action === 'closed' && at('pull_request.merged') === 'true'
        ? 'merged'
        : action.replace(/^synchronized?$/, 'updated');
    const isVerb = /^(\w+ed|converted to draft)$/.test(verb);
    return {
      says: `${who} ${isVerb ? verb : 'changed'} ${kind} ${numbered(event)}`,
      body: isVerb ? /^(opened|created)$/.test(action) && at(`${name}.body`) : verb,
      url: at(`${name}.html_url`),
    };
  };

function comment(event: Event): Line {
  const { at, who, action } = event;
  const verb = /^(edited|deleted)$/.test(action) ? `${action} a comment` : 'commented';
  const commit = !at('pull_request.number') && at('comment.commit_id').slice(0, 7);
  return {
    says: `${who} ${verb} on ${commit || numbered(event)}`,
    body: at('comment.body', 'review.content'),
    url: at('comment.html_url', 'issue.html_url', 'pull_request.html_url'),
  };
}

function review(event: Event): Line {
  const { at, who } = event;
  const state = at('review.state', 'review.type');
  const verb = /approved/i.test(state)
    ? 'approved'
    : /changes|rejected/i.test(state)
      ? 'asked for changes to'
      : 'reviewed';
  return {
    says: `${who} ${event.action === 'dismissed' ? 'dismissed a review of' : verb} ${numbered(event)}`,
    body: at('review.body', 'review.content'),
    url: at('review.html_url', 'pull_request.html_url'),
  };
}

const OUTCOMES = new Map(
  Object.entries({
    success: 'passed',
    failure: 'failed',
    error: 'failed',
    timed_out: 'timed out',
    cancelled: 'was cancelled',
  }),
);

/** A workflow or check. One that is still running gets a low priority, so it makes no sound. */
const run =
  (name: string) =>
  ({ at, action }: Event): Line => {
    const conclusion = at(`${name}.conclusion`);
    const branch = at(`${name}.head_branch`, `${name}.check_suite.head_branch`);
    const outcome = OUTCOMES.get(conclusion) ?? `is ${inWords(conclusion) || action}`;
    const [check, commit] = [at(`${name}.name`, 'workflow.name', `${name}.app.name`), at(`${name}.head_sha`)];
    // Two workflows or apps may give their checks one name, and a workflow may run for a push and a pull request.
    const origin = at(`${name}.workflow_name`, `${name}.run_id`, `${name}.path`, `${name}.app.id`);
    return {
      subject: commit ? [name, check, commit, branch, origin, at(`${name}.event`)] : undefined,
      resolved: conclusion === 'success',
      says: `${check} ${outcome}${branch && ` on ${branch}`}`,
      body: firstLine(at(`${name}.display_title`, `${name}.head_commit.message`, `${name}.output.title`)),
      url: at(`${name}.html_url`),
      priority: conclusion ? 3 : 2,
    };
  };

/** What a service outside GitHub says of a commit or a deployment. `within` leads to its fields. */
function status({ at }: Event, within: string, name: string, ref: string): Line {
  const state = at(`${within}state`);
  return {
    says: `${name} ${OUTCOMES.get(state) ?? `is ${inWords(state)}`}${ref && ` on ${ref}`}`,
    body: at(`${within}description`),
    url: at(`${within}log_url`, `${within}target_url`),
    priority: /^(pending|queued|in_progress|waiting)$/.test(state) ? 2 : 3,
  };
}

function commitStatus(event: Event): Line {
  const [check, commit] = [event.at('context'), event.at('sha')];
  return {
    ...status(event, '', check || 'A check', commit.slice(0, 7)),
    subject: commit ? ['status', check, commit] : undefined,
    resolved: event.at('state') === 'success',
  };
}

/** A deployment that has worked is news, and so stays open. */
function deployment(event: Event): Line {
  const name = joined(['Deployment', event.at('deployment_status.environment')], ' to ');
  const id = event.at('deployment.id');
  return {
    ...status(event, 'deployment_status.', name, event.at('deployment.ref')),
    subject: id ? ['deployment', id] : undefined,
  };
}

const star = ({ who, action }: Event): Line => ({
  says: `${who} ${action === 'deleted' ? 'took back a star' : 'starred it'}`,
});

const EVENTS = new Map<string, (event: Event) => Line>(
  Object.entries({
    ping: ({ at }: Event) => ({ says: 'The webhook works', body: at('zen') }),
    push,
    create: ({ at, who }: Event) => ({ says: `${who} created ${at('ref_type')} ${at('ref')}` }),
    delete: ({ at, who }: Event) => ({ says: `${who} deleted ${at('ref_type')} ${at('ref')}` }),
    issues: thread('issue', 'issue'),
    pull_request: thread('pull_request', 'pull request'),
    discussion: thread('discussion', 'discussion'),
    issue_comment: comment,
    commit_comment: comment,
    discussion_comment: comment,
    pull_request_comment: comment,
    pull_request_review_comment: comment,
    pull_request_review: review,
    pull_request_approved: review,
    pull_request_rejected: review,
    release: ({ at, who, action }: Event) => ({
      says: `${who} ${action} release ${at('release.name', 'release.tag_name')}`,
      body: at('release.body'),
      url: at('release.html_url'),
      subject: ['release', at('release.id', 'release.tag_name', 'release.name')],
    }),
    workflow_run: run('workflow_run'),
    workflow_job: run('workflow_job'),
    check_run: run('check_run'),
    check_suite: run('check_suite'),
    status: commitStatus,
    deployment_status: deployment,
    star,
    watch: star,
    fork: ({ who }: Event) => ({ says: `${who} forked it` }),
  }),
);

function other(name: string, { at, who, action }: Event): Line {
  const state = at('state', `${name}.state`);
  return {
    says: `${joined([inWords(name), action, state !== action && state], ' ')}, by ${who}`,
    body: at(
      'alert.security_advisory.summary',
      'alert.rule.description',
      'description',
      `${name}.description`,
      `${name}.title`,
      `${name}.name`,
    ),
    url: at('alert.html_url', `${name}.html_url`, 'target_url', `${name}.target_url`),
  };
}

export function describeEvent(name: string, event: Event): Line {
  return EVENTS.get(name)?.(event) ?? other(name, event);
}
