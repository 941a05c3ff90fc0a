import { useMemo, useState } from 'preact/hooks';
import type { Row } from '../../history/row.ts';
import { preferences } from '../kit/preferences.ts';
import { useDocumentEvent } from '../kit/use-event.ts';
import type { Filter } from '../route.ts';
import { isUnseen, NOTHING_SEEN, type SeenMarks, withSeen } from './seen-marks.ts';

/** Which rows the user has seen. */
export interface SeenTracker {
  /** The open rows of this list that have been on the screen, as they were then. */
  seen: Map<string, Row>;
  see(rows: Row[]): void;
  /** Whether the row arrived since the user last looked at the app. */
  isNew(row: Row): boolean;
}

/** The stored marks are classified anew, since this device's clock may have been ahead too when they were set. */
function newestSeen(): SeenMarks {
  return withSeen(NOTHING_SEEN, [
    preferences.get('newest-seen') ?? '',
    preferences.get('newest-seen-ahead') ?? '',
  ]);
}

function noteSeen(rows: Row[]): void {
  const [before, positions] = [newestSeen(), rows.map(({ position }) => position)];
  if (!positions.some((position) => isUnseen(before, position))) return;
  const { present, ahead } = withSeen(before, positions);
  preferences.set('newest-seen', present);
  preferences.set('newest-seen-ahead', ahead);
}

export function useSeenTracker(filter: Filter | undefined): SeenTracker {
  const seen = useMemo(() => new Map<string, Row>(), [filter]);
  const [lastLook, setLastLook] = useState(newestSeen);
  useDocumentEvent('visibilitychange', () => setLastLook(newestSeen()));

  return {
    seen,
    see(rows: Row[]): void {
      for (const row of rows) if (row.item.state === 'open') seen.set(row.id, row);
      noteSeen(rows);
    },
    isNew: ({ item, position }) => item.state === 'open' && isUnseen(lastLook, position),
  };
}
