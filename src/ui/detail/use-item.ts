import { useEffect, useRef } from 'preact/hooks';
import type { Item } from '../../history/item.ts';
import { askForReplacement } from '../../history/remote.ts';
import type { Row } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { useLoaded } from '../kit/use-loaded.ts';

interface Opened {
  row?: Row;
  /** The id of the notification that has replaced this one. */
  replacement?: string;
  /** Why there is nothing to show, once that is known. */
  absence?: string;
}

/** The notification with this id, and its copies, as the history changes. */
export function useItem(id: string): Opened {
  const { history, reconnections } = useApp();
  const lastSeen = useRef<Item | undefined>(undefined);
  const { value, error, reload } = useLoaded(async (): Promise<Opened> => {
    const row = await history.rowOf(id);
    const item = row?.item;
    const earlier = item ?? lastSeen.current;
    lastSeen.current = earlier;
    const isOutdated = earlier && (!item || item.replaced);
    return { row, replacement: isOutdated ? (await history.replacementOf(earlier))?.id : undefined };
  });
  useEffect(() => history.watch(reload), []);

  const mustAsk =
    value !== undefined && !value.replacement && (!value.row || value.row.item.replaced === true);
  const asked = useLoaded(
    async () => mustAsk && { replacement: (await askForReplacement({ id }).catch(() => undefined))?.id },
    [mustAsk, mustAsk && reconnections.value],
  ).value;
  if (!mustAsk) return { ...value, absence: error };
  const absence = asked
    ? t('It was withdrawn, or has yet to arrive.')
    : t('Asking the server what became of it…');
  return { row: value.row, replacement: asked ? asked.replacement : undefined, absence };
}
