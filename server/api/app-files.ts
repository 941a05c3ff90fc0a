import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import type { FastifyReply } from 'fastify';
import type { Settings } from '../base/settings.ts';
import { basePathOf } from '../http/app-url.ts';
import { accepts } from '../http/compress.ts';
import type { App } from '../http/route.ts';

const options = { config: { access: 'public' }, schema: { hide: true }, exposeHeadRoute: true } as const;

const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.json': 'application/json',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.webmanifest': 'application/manifest+json',
};
/** The build writes these compressed copies beside each text file. The smallest is listed first. */
const COMPRESSED = [
  { encoding: 'br', suffix: '.br' },
  { encoding: 'gzip', suffix: '.gz' },
];

/**
 * Serves the built page. Each file is a route of its own: any other name may be a topic's,
 * and no request ever chooses a path on the disk.
 */
export function appFileRoutes(app: App, settings: Settings, root: string): void {
  if (!existsSync(root)) throw new Error(`The page is missing from ${root}. Run: npm run build`);
  const files = readdirSync(root, { recursive: true, encoding: 'utf8' }).map((path) =>
    path.replaceAll(sep, '/'),
  );
  const base = basePathOf(settings);

  async function send(file: string, reply: FastifyReply): Promise<FastifyReply> {
    const packed = COMPRESSED.find(
      ({ encoding, suffix }) => accepts(reply.request, encoding) && files.includes(file + suffix),
    );
    const content = await readFile(join(root, file + (packed?.suffix ?? '')));
    return reply
      .headers({
        'content-type': TYPES[extname(file)],
        // Only the assets have their contents' hash in their names.
        'cache-control': file.startsWith('assets/') ? 'public, max-age=31536000, immutable' : 'no-cache',
        vary: 'accept-encoding',
        ...(packed && { 'content-encoding': packed.encoding }),
      })
      .send(content);
  }

  app.get('/', options, (request, reply) => {
    // The page's addresses are relative, so its own must end in a slash.
    const lacksSlash = base && request.originalUrl.split('?', 1)[0] === base;
    return lacksSlash ? reply.redirect(`${base}/`) : send('index.html', reply);
  });
  for (const file of files)
    if (TYPES[extname(file)]) app.get(`/${file}`, options, (_, reply) => send(file, reply));
}
