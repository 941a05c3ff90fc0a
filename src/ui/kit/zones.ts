export function ownZone(): string {
  return Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** For a `Choice`. Most servers run on UTC, which browsers leave out of their list. */
export function zoneOptions(chosen: string): [string, string][] {
  const zones = new Set([chosen, ownZone(), 'UTC', ...Intl.supportedValuesOf('timeZone')].sort());
  return [...zones].map((zone) => [zone, zone.replaceAll('_', ' ')]);
}
