import { useEffect } from 'preact/hooks';
import { coalesce } from '../../history/coalesce.ts';
import type { Query } from '../../history/history.ts';
import type { Row } from '../../history/row.ts';
import { useApp } from '../app.ts';
import { useLatest } from '../kit/use-latest.ts';

/** What has become of each row, as `History.follow` says. */
export type Fates = Map<Row, Row | undefined>;

/** Keeps up with rows that the user has picked but not yet acted on. */
export function useFollowing(rows: Row[], onChange: (fates: Fates) => void, query?: Query): void {
  const { history } = useApp();
  const latest = useLatest({ rows, onChange, query });
  const isActive = rows.length > 0;
  useEffect(() => {
    if (!isActive) return;
    const follow = coalesce(async () => {
      const { rows, query } = latest.current;
      // The list reports a history that cannot be read, so the error is dropped here.
      const present = await history.follow(rows, query).catch(() => rows);
      latest.current.onChange(new Map(rows.map((row, index) => [row, present[index]])));
    });
    void follow();
    return history.watch(follow);
  }, [isActive]);
}
