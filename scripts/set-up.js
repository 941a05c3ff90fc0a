// Installs and builds whatever the checks and the tests still lack.
import { buildStale } from '../tooling/build.js';
import { installPackages } from '../tooling/install.js';
import { installPrograms } from '../tooling/programs.js';
import { main } from '../tooling/project.js';

main(async () => {
  // Side by side, since compiling SQLite uses only one core.
  await Promise.all([installPackages(), installPrograms()]);
  await buildStale();
});
