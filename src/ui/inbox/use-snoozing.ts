import { useState } from 'preact/hooks';
import type { Row } from '../../history/row.ts';
import { t } from '../../language/page.ts';
import { useApp } from '../app.ts';
import { useFollowing } from './use-following.ts';

/** The rows for which the user is choosing the end of a snooze. They follow their replacements. */
export function useSnoozing(): [rows: Row[], setRows: (rows: Row[]) => void] {
  const { toasts } = useApp();
  const [rows, setRows] = useState<Row[]>([]);
  useFollowing(rows, (fates) => {
    const left = rows.flatMap((row) => (fates.has(row) ? (fates.get(row) ?? []) : row));
    if (rows.length > 0 && left.length === 0) toasts.say(t('Not snoozed, as it has gone or changed since'));
    setRows(left);
  });
  return [rows, setRows];
}
