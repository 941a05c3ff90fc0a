import { useState } from 'preact/hooks';
import type { Item } from '../../history/item.ts';
import { useRetry } from '../kit/use-retry.ts';
import { findAddresses } from './addresses.ts';

const PICTURE_TYPE = /^image\/(?:png|jpeg|gif|webp|avif)$/;
const PICTURE_ADDRESS = /^https?:\/\/[^/?#]+\/[^?#]*\.(?:png|jpe?g|gif|webp|avif)(?:[?#]|$)/i;

/** The picture that a notification names, carries as its file, or links to. Markdown shows its own. */
export function pictureOf({ image, file, url, body, markdown }: Item): string | undefined {
  if (image) return image;
  if (file && PICTURE_TYPE.test(file.type ?? '')) return file.url;
  const inText = markdown ? [] : findAddresses(body).map(([start, end]) => body.slice(start, end));
  return [file?.url, url, ...inText].find((address = '') => PICTURE_ADDRESS.test(address));
}

interface PictureAttributes {
  src: string;
  loading: 'lazy';
  onError(): void;
}

/** For an `img`. Gives nothing while the picture cannot be loaded, and tries again when a lost server is back. */
export function usePicture(url: string | undefined): PictureAttributes | undefined {
  const [broken, setBroken] = useState<string>();
  useRetry(broken !== undefined, () => setBroken(undefined));
  return url && url !== broken ? { src: url, loading: 'lazy', onError: () => setBroken(url) } : undefined;
}
