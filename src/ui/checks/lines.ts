/** What makes each kind of job report to a check. */
export function checkLines(pingUrl: string): Record<'cron' | 'systemd' | 'borgmatic', string> {
  const curl = 'curl -fsS -m 10 --retry 5 -o /dev/null';
  // Both cron and systemd give a percent sign a meaning, and a server's path may have one.
  const [inCron, inUnit] = ['\\%', '%%'].map((escaped) => pingUrl.replaceAll('%', escaped));
  return {
    cron: `; ${curl} ${inCron}/$?`,
    // With the minus, the job runs even if Pushtray is away. Unlike EXIT_STATUS, SERVICE_RESULT is always set.
    systemd: `ExecStartPre=-${curl} ${inUnit}/start\nExecStopPost=-${curl} ${inUnit}/\${SERVICE_RESULT}`,
    borgmatic: `healthchecks:\n  ping_url: ${pingUrl}`,
  };
}
