// Installs and builds what is missing, and then serves. Its arguments are those of `pushtray serve`.
import { pathToFileURL } from 'node:url';
import { bin, buildStale } from '../tooling/build.js';
import { installPackages } from '../tooling/install.js';
import { main } from '../tooling/project.js';

main(async () => {
  await installPackages();
  await buildStale();
  process.argv.splice(1, 1, bin, 'serve');
  await import(pathToFileURL(bin).href);
});
