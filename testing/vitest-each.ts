import { beforeEach } from 'vitest';
import { leaveOutBy } from './need.ts';

beforeEach(({ skip, task }) =>
  leaveOutBy((reason) => {
    // The JSON report has a test's meta, but not the note on its skip.
    Object.assign(task.meta, { leftOut: reason });
    skip(reason);
  }),
);
