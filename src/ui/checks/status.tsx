// How a check stands, at a glance.
import type { VNode } from 'preact';
import { t } from '../../language/page.ts';
import type { Check, Run } from '../../protocol/checks.ts';
import { formatElapsed, formatMoment } from '../kit/time.ts';
import { stateName } from './wording.ts';
import './checks.css';

/** The height of a bar whose run took no time, or did not report its start. */
const LEAST_PERCENT = 20;

export function StateChip({ check }: { check: Check }): VNode {
  return (
    <span class="chip check-state" data-state={check.state}>
      {stateName(check)}
    </span>
  );
}

/** Side by side where there is room, and never broken in the middle. */
export function Facts({ facts }: { facts: string[] }): VNode {
  return (
    <small class="check-facts">
      {facts.map((fact) => (
        <span key={fact}>{fact}</span>
      ))}
    </small>
  );
}

export function describeRun({ at, ok, seconds }: Run): string {
  const parts = [
    ok ? t('Succeeded') : t('Failed'),
    formatMoment(at),
    seconds !== undefined && formatElapsed(seconds),
  ];
  return parts.filter(Boolean).join(' · ');
}

/** A bar for each run, as high as the run was long. */
export function RunChart({ runs }: { runs: Run[] }): VNode | null {
  if (runs.length === 0) return null;
  const longest = Math.max(Number.MIN_VALUE, ...runs.map(({ seconds = 0 }) => seconds));
  const label = t('Recent runs: {count, number}, of which failed: {failed, number}', {
    count: runs.length,
    failed: runs.filter(({ ok }) => !ok).length,
  });
  return (
    <div class="run-chart" role="img" aria-label={label}>
      {runs.map((run, index) => (
        <span
          key={index}
          title={describeRun(run)}
          data-failed={!run.ok || undefined}
          style={{ height: `${LEAST_PERCENT + ((100 - LEAST_PERCENT) * (run.seconds ?? 0)) / longest}%` }}
        />
      ))}
    </div>
  );
}
