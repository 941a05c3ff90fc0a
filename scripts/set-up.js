// Installs and builds whatever the checks and the tests still lack.
import { buildStale } from '../tooling/build.js';
import { installPackages } from '../tooling/install.js';
import { installPrograms } from '../tooling/programs.js';
import { main } from '../tooling/project.js';

main(async () => {
  await Promise.all([installPackages(), installPrograms()]);
  await buildStale();
});
