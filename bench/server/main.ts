// npm run bench [part…]

import { runParts } from '../report.ts';
import { awkward } from './awkward.ts';
import { bulk } from './bulk.ts';
import { checks } from './checks.ts';
import { fanOut } from './fan-out.ts';
import { latency } from './latency.ts';
import { commandLine, memory } from './memory.ts';
import { againstNtfy } from './ntfy/compare.ts';
import { onPostgres } from './postgres.ts';
import { refusals } from './refusals.ts';
import { atScale, publishing } from './requests.ts';
import { syncing } from './syncing.ts';

await runParts({
  'fan-out': fanOut,
  latency,
  publishing,
  syncing,
  scale: atScale,
  checks,
  memory,
  awkward,
  bulk,
  cli: commandLine,
  postgres: onPostgres,
  refusals,
  ntfy: againstNtfy,
});
