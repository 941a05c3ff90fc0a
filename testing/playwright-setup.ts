import { ensureBuilt } from './server.ts';

/** Builds before the first test's time starts to run. */
export default ensureBuilt;
