// A Gotify message as our own fields, whether it is published or imported.
import { dig } from '../../../src/protocol/dig.ts';
import type { Fields } from '../../base/fields.ts';

export interface GotifyMessage {
  title: unknown;
  message: unknown;
  priority: number;
  extras: unknown;
}

/** Gotify's app is silent up to 3, makes a sound up to 7, and vibrates from 8. */
const PRIORITY_STEPS = [1, 4, 8, 10];

export function fieldsOf({ title, message, priority, extras }: GotifyMessage): Fields {
  return {
    title,
    message,
    priority: 1 + PRIORITY_STEPS.filter((step) => priority >= step).length,
    markdown: dig(extras, 'client::display', 'contentType') === 'text/markdown',
    url: dig(extras, 'client::notification', 'click', 'url'),
    image: dig(extras, 'client::notification', 'bigImageUrl'),
  };
}
