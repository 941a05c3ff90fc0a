// Bundles the command line and the server, since loading a thousand small files took most of a start.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { defineConfig } from 'vite';
import { root } from './project.js';

/** Packages of many files that every start loads. Those that face the network stay outside, for npm to update. */
const BUNDLED = ['zod', 'fastify-type-provider-zod', 'kysely', 'icu-minify', 'prom-client'];
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The script of each worker thread, which the chunk that starts it finds beside itself. */
const threads = readdirSync(join(root, 'server'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('-thread.ts'))
  .map((path) => [basename(path, '.ts'), join('server', path)]);

export default defineConfig({
  root,
  publicDir: false,
  logLevel: 'warn',
  ssr: { noExternal: true, external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)) },
  build: {
    ssr: true,
    target: 'node20',
    outDir: 'dist/server',
    emptyOutDir: false,
    // Stack traces keep their names, and server/base/source-stack.ts gives them their places in the source.
    minify: false,
    sourcemap: true,
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: { 'cli/main': 'server/cli/main.ts', ...Object.fromEntries(threads) },
      output: {
        chunkFileNames: '[name]-[hash].js',
        sourcemapExcludeSources: true,
        // Node keeps the text of every script in memory, at twice the size if one letter is beyond Latin-1.
        comments: false,
      },
    },
  },
});
