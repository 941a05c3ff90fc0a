// Faults that the server has had, or could have, each as a change to its source. put-back.ts shows that they are found.
interface Fault {
  what: string;
  file: string;
  right: string;
  wrong: string;
}

export const FAULTS: Fault[] = [
  {
    what: 'A new alarm in a handled group never escalates',
    file: 'server/alerting/incident.ts',
    right: '!known.has(alarm)',
    wrong: 'false',
  },
  {
    what: 'A step that is moved to the time of one that has fired never fires',
    file: 'server/alerting/escalation.ts',
    right: 'steps.filter(({ id }) => !fired.includes(id))',
    wrong: 'steps.filter(({ after }) => !steps.some((one) => fired.includes(one.id) && one.after >= after))',
  },
  {
    what: 'What is reopened does not repeat',
    file: 'server/inbox/deciding/team.ts',
    right: ' || most_repeats > 0',
    wrong: '',
  },
  {
    what: 'A retry rings through muting and quiet hours',
    file: 'server/outbox/claim.ts',
    right: 'gate(delivery, delivery, now)',
    wrong:
      'gate(delivery.attempts ? { ...delivery, muted_until: 0, quiet_hours: null } : delivery, delivery, now)',
  },
  {
    what: 'A repeat overrides Retry-After',
    file: 'server/outbox/push/enqueue.ts',
    right: 'deliveries.attempts = 0 and ',
    wrong: '',
  },
  {
    what: 'Notifications with different keys count as copies',
    file: 'src/protocol/copies.ts',
    right: '[topic, sender, tokenName, key,',
    wrong: '[topic, sender, tokenName,',
  },
  {
    what: "A slowed copy rings after its sender's newer word",
    file: 'server/outbox/push/pace.ts',
    right: 'await skipOutdatedCopies(tx, admitted, now)',
    wrong: 'admitted',
  },
  {
    what: "Undo takes back another member's action",
    file: 'server/inbox/deciding/decide.ts',
    right: '(isHandledByOther || isHandledBySender)',
    wrong: 'isHandledBySender',
  },
  {
    what: 'The record gives a wrong reason',
    file: 'server/inbox/withheld.ts',
    right: "withheld === 'summed-up' ? 'quiet-hours' : withheld",
    wrong: "withheld === 'muted' ? withheld : 'no-device'",
  },
  {
    what: 'The next step waits, although the last has reached nobody',
    file: 'server/inbox/carry-out.ts',
    right: 'if (hasReached && ',
    wrong: 'if (',
  },
  {
    what: 'A recovery cancels a waiting notification without a word',
    file: 'server/inbox/publish.ts',
    right: 'await noteCancelled(tx, caller, content, holders)',
    wrong: 'content',
  },
  {
    what: 'One refused text fails a whole digest',
    file: 'server/parts/mail/client.ts',
    right: "refused === 'text' && named.length > 1",
    wrong: 'false',
  },
  {
    what: 'Three days count from queueing, not from the first try',
    file: 'server/outbox/outcome.ts',
    right: 'delivery.first_tried_at + TTL_MS',
    wrong: 'delivery.queued_at + TTL_MS',
  },
  {
    what: 'A wrong clock fails pushes for good',
    file: 'server/outbox/push/send-result.ts',
    right: 'Math.abs(serviceTime - now) > HOUR',
    wrong: 'false',
  },
  {
    what: 'Retries and mails stay due next year after the clock is set back',
    file: 'server/inbox/rewind.ts',
    right: 'await rewind(tx, now)',
    wrong: 'if (rewind !== rewindOutbox) await rewind(tx, now)',
  },
  {
    what: 'A check raises a false alarm after downtime',
    file: 'server/parts/checks/downtime.ts',
    right: 'if (wasAway) await extendGraces(tx, from, now);',
    wrong: '',
  },
  {
    what: 'A job that keeps starting anew raises no alarm',
    file: 'server/parts/checks/state.ts',
    right: 'Math.min(check.alarm_at, now + check.grace * SECOND)',
    wrong: 'now + check.grace * SECOND',
  },
  {
    what: 'A take covers worse news',
    file: 'server/inbox/takes/release.ts',
    right: ' || isWorse(earlier, later)',
    wrong: '',
  },
  {
    what: 'A take lapses without a word to its taker',
    file: 'server/inbox/takes/release.ts',
    right: "{ notification, kind: 'escalated', among: only(take.userId) }",
    wrong: "{ notification, kind: 'escalated', among: only(0) }",
  },
  {
    what: 'What a silence has held stays quiet after it',
    file: 'server/topics/silence.ts',
    right: 'unsilenced: 1',
    wrong: 'unsilenced: 0',
  },
  {
    what: 'The duty stays with someone who has left the topic',
    file: 'server/topics/members.ts',
    right: 'await assignDuty(tx, topic, now);',
    wrong: '',
  },
  {
    what: 'A channel sends without waiting for a response to the push',
    file: 'server/parts/channels/channel.ts',
    right: 'after_ms as wait_ms',
    wrong: '0 as wait_ms',
  },
  {
    what: "An escalation below a channel's priority is not sent there",
    file: 'server/alerting/fallbacks.ts',
    right: "} = 'escalated')`",
    wrong: "} = 'never')`",
  },
];
