import { useMemo, useState } from 'preact/hooks';
import type { Row } from '../../history/row.ts';
import { preferences } from '../kit/preferences.ts';
import { useDocumentEvent } from '../kit/use-event.ts';
import type { Filter } from '../route.ts';

/** What she has and has not looked at. */
export interface Attention {
  /** The open rows of this list that have been on her screen, as they were then. */
  seen: Map<string, Row>;
  see(rows: Row[]): void;
  /** Whether it came since she last looked at the app. */
  isNew(row: Row): boolean;
}

function newestSeen(): string {
  return preferences.get('newest-seen') ?? '';
}

export function useAttention(filter: Filter | undefined): Attention {
  const seen = useMemo(() => new Map<string, Row>(), [filter]);
  const [lastLook, setLastLook] = useState(newestSeen);
  useDocumentEvent('visibilitychange', () => setLastLook(newestSeen()));

  return {
    seen,
    see(rows: Row[]): void {
      for (const row of rows) if (row.item.state === 'open') seen.set(row.id, row);
      const [newest] = rows;
      if (newest && newest.position > newestSeen()) preferences.set('newest-seen', newest.position);
    },
    isNew: ({ item, position }) => item.state === 'open' && position > lastLook,
  };
}
