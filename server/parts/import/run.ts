// Runs an import in one transaction, and says what came of it.
import type { Context } from '../../db/context.ts';
import type { Transaction } from '../../db/database.ts';
import { type Progress, withProgress } from '../../operations/progress.ts';
import { type Naming, storeTokens, storeUsers } from './accounts.ts';
import { storeHistory } from './history.ts';
import type { Job } from './job.ts';
import { storeScheduled } from './scheduled.ts';
import type { Source } from './source.ts';
import { type OpenFile, SourceFile } from './source-file.ts';
import { storeTopics } from './topics.ts';

export interface Flags extends Naming {
  dryRun?: boolean;
}

/** A dry run does all the work, and throws this to have it undone. */
class Undone extends Error {
  readonly job: Job;

  constructor(job: Job) {
    super('A dry run is never committed.');
    this.job = job;
  }
}

async function store(
  context: Context,
  tx: Transaction,
  source: Source,
  flags: Flags,
  progress: Progress,
): Promise<Job> {
  const added = { users: 0, topics: 0, memberships: 0, tokens: 0, handled: 0, scheduled: 0 };
  const job: Job = { context, tx, source, accounts: new Map(), topics: new Map(), added };
  await storeUsers(job, flags);
  await storeTopics(job);
  await storeTokens(job);
  await storeScheduled(job);
  await storeHistory(job, progress);
  if (flags.dryRun) throw new Undone(job);
  tx.signal({ kind: 'unknown' });
  return job;
}

function report({ source, added }: Job, { dryRun }: Flags): string[] {
  const count = (number: number, noun: string): string =>
    `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
  const counts = [
    count(added.users, 'user'),
    count(added.tokens, 'token'),
    `${count(added.topics, 'topic')} with ${count(added.memberships, 'membership')}`,
    count(added.handled, 'handled notification'),
    `${added.scheduled.toLocaleString('en')} scheduled`,
  ];
  const losses = source.losses.describe();
  return [
    Object.values(added).some(Boolean)
      ? `${dryRun ? 'Would import' : 'Imported'} from ${source.product}: ${counts.join(', ')}.`
      : `There is nothing new to import from ${source.product}.`,
    ...(losses.length > 0 ? ['', 'What does not come along, or needs a look:', ...losses] : []),
    ...(dryRun ? ['', 'This was a dry run, so nothing was imported.'] : []),
  ];
}

/** Gives the lines to print. `read` opens the source's files, which stay open until the import ends. */
export async function runImport(
  context: Context,
  flags: Flags,
  read: (open: OpenFile) => Source,
): Promise<string[]> {
  const files: SourceFile[] = [];
  function open(path: string): SourceFile {
    const file = new SourceFile(path);
    files.push(file);
    return file;
  }
  try {
    const source = read(open);
    const job = await withProgress(process.stderr, (progress) =>
      context.db.write((tx) => store(context, tx, source, flags, progress), { bulk: true }),
    ).catch((error: unknown) => (error instanceof Undone ? error.job : Promise.reject(error)));
    return report(job, flags);
  } finally {
    for (const file of files) file.close();
  }
}
