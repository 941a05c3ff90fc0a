import type { Settings } from '../base/settings.ts';
import type { Context } from '../db/context.ts';
import { addChannel } from '../outbox/channel.ts';
import { extensionsOf } from '../senders/extensions.ts';
import { PARTS } from './index.ts';
import type { Additions, LoadedPart } from './part.ts';

/** Loads the parts that have the setting they need. */
export function loadParts(settings: Settings): Promise<LoadedPart[]> {
  const inUse = PARTS.filter(({ needs }) => !needs || settings[needs] !== undefined);
  return Promise.all(inUse.flatMap((part) => part.load?.() ?? []));
}

/**
 * Opens the parts, and registers their channels and what they add to publishing. The caller starts routes, timers
 * and ports.
 */
export async function openParts(context: Context, origin: () => string): Promise<Additions[]> {
  const parts = (await loadParts(context.settings)).map(({ open }) => open(context, origin));
  const extensions = extensionsOf(context);
  for (const { channels = [], templates = {}, findKey, revise } of parts) {
    for (const channel of channels) addChannel(context, channel);
    for (const [name, template] of Object.entries(templates)) extensions.templates.set(name, template);
    if (findKey) extensions.keyFinders.push(findKey);
    extensions.revise ??= revise;
  }
  return parts;
}
