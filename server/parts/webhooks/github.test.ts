import { expect, it } from 'vitest';
import { openHook } from '../../../testing/webhooks.ts';

const REPOSITORY = 'https://git.example/home/site';
const LINK = `${REPOSITORY}/7`;
const common = { repository: { full_name: 'home/site', html_url: REPOSITORY }, sender: { login: 'ada' } };
const thread = { number: 7, title: 'Broken', body: 'It *is*', html_url: LINK };
const commits = [{ message: 'Mend it\n\nAt length' }, { message: 'Test it' }];
const run = { name: 'CI', head_branch: 'main', html_url: LINK };

it('makes a line with a link of each common event', async () => {
  const { deliver } = await openHook('github');
  for (const [event, payload, says, body = '', url = LINK] of [
    ['ping', { zen: 'Keep it simple.' }, 'The webhook works', 'Keep it simple.', REPOSITORY],
    [
      'push',
      { ref: 'refs/heads/a/b', commits, compare: LINK },
      'ada pushed 2 commits to a/b',
      '• Mend it\n• Test it',
    ],
    ['push', { ref: 'refs/tags/v1', commits: [], compare: LINK }, 'ada pushed v1'],
    ['push', { ref: 'refs/heads/old', after: '0'.repeat(40) }, 'ada deleted old', '', REPOSITORY],
    ['create', { ref: 'v1', ref_type: 'tag' }, 'ada created tag v1', '', REPOSITORY],
    ['issues', { action: 'opened', issue: thread }, 'ada opened issue #7: Broken', 'It *is*'],
    [
      'issue_comment',
      { action: 'created', issue: thread, comment: { body: 'Same', html_url: LINK } },
      'ada commented on #7: Broken',
      'Same',
    ],
    [
      'pull_request',
      { action: 'closed', pull_request: { ...thread, merged: true } },
      'ada merged pull request #7: Broken',
    ],
    [
      'pull_request',
      { action: 'ready_for_review', pull_request: thread },
      'ada changed pull request #7: Broken',
      'ready for review',
    ],
    [
      'pull_request_review',
      { pull_request: thread, review: { state: 'changes_requested' } },
      'ada asked for changes to #7: Broken',
    ],
    [
      'release',
      { action: 'published', release: { name: '', tag_name: 'v1', html_url: LINK } },
      'ada published release v1',
    ],
    [
      'workflow_run',
      { action: 'completed', workflow_run: { ...run, conclusion: 'failure' } },
      'CI failed on main',
    ],
    ['workflow_run', { action: 'in_progress', workflow_run: run }, 'CI is in progress on main'],
    [
      'dependabot_alert',
      { action: 'created', alert: { html_url: LINK } },
      'dependabot alert created, by ada',
    ],
    [
      'check_run',
      {
        check_run: {
          name: 'Lint',
          conclusion: 'failure',
          html_url: LINK,
          check_suite: { head_branch: 'main' },
        },
      },
      'Lint failed on main',
    ],
    [
      'status',
      { context: 'CI', state: 'failure', sha: 'abcdef0123', description: 'In 2m', target_url: LINK },
      'CI failed on abcdef0',
      'In 2m',
    ],
    [
      'deployment_status',
      {
        deployment_status: { state: 'success', environment: 'live', target_url: LINK },
        deployment: { ref: 'main' },
      },
      'Deployment to live passed on main',
    ],
    [
      'milestone',
      { action: 'closed', milestone: { state: 'closed', html_url: LINK } },
      'milestone closed, by ada',
    ],
    // As Gitea words them.
    [
      'push',
      { ref: 'refs/heads/main', commits, total_commits: 9, compare_url: LINK },
      'ada pushed 9 commits to main',
      '• Mend it\n• Test it\n… and 7 more',
    ],
    [
      'pull_request_approved',
      { pull_request: thread, review: { type: 'pull_request_review_approved', content: 'Good' } },
      'ada approved #7: Broken',
      'Good',
    ],
  ]) {
    expect(await deliver({ ...common, ...payload }, { 'x-github-event': event })).toMatchObject({
      ...{ title: `home/site: ${says}`, body, url },
      markdown: false,
    });
  }
});

it("a commit's status or a deployment that has yet to end is silent", async () => {
  const { deliver } = await openHook('github');
  for (const [state, priority] of [
    ['pending', 2],
    ['in_progress', 2],
    ['error', 3],
  ]) {
    for (const [event, payload] of Object.entries({
      status: { state },
      deployment_status: { deployment_status: { state } },
    }))
      expect(await deliver({ ...common, ...payload }, { 'x-github-event': event })).toMatchObject({
        priority,
      });
  }
});

it('takes the form too, and lists a redelivery once', async () => {
  const { ada, deliver } = await openHook('github');
  const form = String(new URLSearchParams({ payload: JSON.stringify({ ...common, action: 'created' }) }));
  for (const delivery of ['one', 'one', 'two'])
    await deliver(form, { 'x-github-event': 'star', 'x-github-delivery': delivery });
  expect(await ada.titles()).toEqual(Array(2).fill('home/site: ada starred it'));
});

async function setUp() {
  const { ada, deliver } = await openHook('github');
  const send = (event, payload) => deliver({ ...common, ...payload }, { 'x-github-event': event });
  return {
    send,
    rows: async () => (await ada.list()).map(({ title, state }) => `${title.slice(11)}: ${state}`),
  };
}

it.each([
  ['status', (context, sha, state) => ({ context, sha, state: state ?? 'pending' })],
  ...['workflow_run', 'workflow_job', 'check_run'].map((event) => [
    event,
    (name, head_sha, conclusion) => ({
      action: 'queued',
      [event]: { id: Math.random(), name, head_sha, conclusion },
    }),
  ]),
])('a %s has one row for a check on a commit, which "passed" closes', async (event, payload) => {
  const { send, rows } = await setUp();
  await send(event, payload('Lint', 'a', 'failure'));
  await send(event, payload('Test', 'b', 'failure'));
  for (const outcome of [null, 'failure', null, 'success']) await send(event, payload('Test', 'a', outcome));
  expect((await rows()).map((row) => row.replace(/ on \w/, ''))).toEqual([
    'Test passed: handled',
    'Test failed: open',
    'Lint failed: open',
  ]);
});

it('has one row for a release', async () => {
  const { send, rows } = await setUp();
  for (const id of [1, 2])
    for (const action of ['created', 'published'])
      await send('release', { action, release: { id, tag_name: `v${id}` } });
  expect(await rows()).toEqual(['ada published release v2: open', 'ada published release v1: open']);
});

it('says who was assigned, or asked to review', async () => {
  const { send } = await setUp();
  const bob = { login: 'bob' };
  for (const [event, payload, says] of [
    ['issues', { action: 'assigned', issue: thread, assignee: bob }, 'assigned bob to issue'],
    ['issues', { action: 'assigned', issue: { ...thread, assignees: [bob] } }, 'assigned bob to issue'],
    ['issues', { action: 'unassigned', issue: thread, assignee: bob }, 'unassigned bob from issue'],
    ['issues', { action: 'unassigned', issue: { ...thread, assignees: [bob] } }, 'unassigned issue'],
    [
      'pull_request',
      { action: 'review_requested', pull_request: thread, requested_reviewer: bob },
      'asked bob to review pull request',
    ],
    [
      'pull_request',
      { action: 'review_requested', pull_request: thread, requested_team: { name: 'Ops' } },
      'asked Ops to review pull request',
    ],
  ])
    expect((await send(event, payload)).title).toBe(`home/site: ada ${says} #7: Broken`);
});
