// A browser fetches an alert's pictures before it shows it, and Chromium waits 90 s for them.

import type { Wait } from './deadline.ts';
import { isWebKit } from './engine.ts';

export interface Pictures {
  icon?: string | undefined;
  badge?: string | undefined;
  image?: string | undefined;
}

/** Gives an address that the browser can be left to load. It may take for ever. */
export type ResolvePicture = (url: string) => Promise<string>;

/** Another site's picture cannot be read here, so this only waits for its host to answer or refuse. */
export const awaitHost: ResolvePicture = async (url) => {
  await fetch(url, { mode: 'no-cors' }).catch(() => {});
  return url;
};

/** Those of the pictures that can be reached in time. */
export async function reachablePictures(
  pictures: Pictures,
  resolvePicture: ResolvePicture,
  wait: Wait,
): Promise<Pictures> {
  const reached: Pictures = {};
  if (isWebKit()) return reached;
  await Promise.all(
    Object.entries(pictures).map(async ([name, url]) => {
      const address = url && (await wait(url.split('/', 3).join('/'), () => resolvePicture(url)));
      if (address) reached[name as keyof Pictures] = address;
    }),
  );
  return reached;
}

export function needsNetwork(pictures: Pictures): boolean {
  return Object.values(pictures).some((url) => !url.startsWith('data:'));
}
