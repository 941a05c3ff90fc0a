import { build } from 'vite';

/** One minified script, which leaves the entry's exports in a variable `pushtray`. */
export async function bundle(entry: string, define: Record<string, string> = {}): Promise<string> {
  const result = await build({
    configFile: false,
    logLevel: 'error',
    define: { 'process.env.NODE_ENV': '"production"', ...define },
    build: { lib: { entry, formats: ['iife'], name: 'pushtray' }, write: false },
  });
  return [result]
    .flat()
    .flatMap((one) => ('output' in one ? one.output[0].code : []))
    .join('');
}
