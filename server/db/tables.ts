import type { Generated } from 'kysely';
import type { Role } from '../../src/protocol/account.ts';
import type { Priority, Reason, State } from '../../src/protocol/notification.ts';

/** SQLite has no booleans, so neither database uses them. */
export type Flag = 0 | 1;
/** Milliseconds since 1970. */
type Time = number;
type Json = string;

export interface Tables {
  /** `alive` is when a server last ran. A name with `deleting-` marks a deletion that has begun; see deletions.ts. */
  meta: {
    name: 'alive' | 'epoch' | 'realm' | 'secret' | `deleting-${'topic' | 'user'}:${string}`;
    value: string;
  };

  /** `revision` is the last one given out; `pruned` the highest whose trace has been deleted. */
  counters: { name: 'revision' | 'pruned'; value: number };

  /** The newest is current. Older ones serve the devices that subscribed with them. */
  vapid_keys: { public_key: string; private_key: string; created_at: Time };

  users: {
    id: Generated<number>;
    name: string;
    admin: Flag;
    /** The realm that `hashes` were made for; both are null for a user of a credential file. */
    realm: string | null;
    /** An account with no password has an empty object here, and no realm. */
    hashes: Json | null;
    /** A bcrypt hash from another server. `hashes` take its place when the password is first seen. */
    imported_password: string | null;
    /** Tells when the user's line in a credential file changes. */
    file_fingerprint: string | null;
    /** Gone from the credential file. Nothing is deleted, since the line may come back. */
    suspended: Generated<Flag>;
    quiet_hours: Json | null;
    /** The locale that the user's app last reported, such as de-AT. */
    locale: string | null;
    /** When to send the summary of the alerts that quiet hours deferred. */
    summary_at: Time | null;
    /** The size of the stored text of the notifications that the user has sent. */
    text_bytes: Generated<number>;
    /** Until then, rotas and steps pass the user over. */
    away_until: Generated<Time>;
  };

  /** A person at a sign-on provider. The row outlives the account, so that a removed user gets no new one. */
  identities: {
    /** With no slash at the end. */
    issuer: string;
    subject: string;
    user_id: number | null;
    /** The name that the provider last gave for the person. It is only for display. */
    label: string;
  };

  sign_ins: {
    id: string;
    hash: string;
    user_id: number;
    device_id: string | null;
    name: string;
    last_used_at: Time;
  };

  /** The hash of a sign-in that was ended on purpose. */
  revocations: { hash: string; expires_at: Time };

  codes: { hash: string; user_id: number; expires_at: Time };

  /** A link that makes an account or, with `user_id`, sets that user's password. */
  invitations: { id: string; hash: string; maker_id: number; user_id: number | null; expires_at: Time };

  invited_topics: { invitation_id: string; topic: string; role: Role };

  tokens: {
    id: string;
    hash: string;
    user_id: number;
    name: string;
    topic: string | null;
    /** It may publish. */
    sends: Flag;
    /** It may listen to what its user receives. */
    reads: Flag;
    /** It may also silence a topic. */
    silences: Flag;
    reads_metrics: Flag;
    /** What it sends in Gotify's format with no priority gets this one, on Gotify's scale. */
    gotify_priority: number | null;
    created_at: Time;
    expires_at: Time | null;
    last_used_at: Time | null;
    /** Why a publish with it was last refused. */
    last_refusal: string | null;
    last_refusal_at: Time | null;
  };

  /** What has come from another product's database. A row outlives its item, so that no import brings that back. */
  imported: {
    /** Names the item at its source, as in `ntfy event Cm02DsxUHb5o`. */
    origin: string;
    /** What a user, a topic or a scheduled message has become. */
    user_id: number | null;
    topic: string | null;
    scheduled_id: string | null;
    /** A message's place in the log, from which a listener that last heard it resumes. */
    revision: number | null;
  };

  /** Digest requests already seen, where several servers must agree on that. */
  used_nonces: { proof: string; expires_at: Time };

  guesses: { subject: string; count: number; expires_at: Time };

  /** `maker_id` is null where an admin made it, and 0 once its maker's account is gone. */
  topics: {
    name: string;
    created_at: Generated<Time>;
    maker_id: number | null;
    policy: Json | null;
    rules: Json | null;
    /** A silence holds until the schedule clears these three, so that its end comes exactly once. */
    silenced_since: Time | null;
    silenced_until: Time | null;
    silenced_by: string | null;
    /** Who stands in for whoever has the rota's turn, and until when. */
    cover: Json | null;
    /** What the gate reads of the rota. topics/duty.ts keeps it current. */
    on_duty: Json | null;
    /** The ids of those on duty who have been told so. */
    told_of_duty: Json | null;
    /** When `on_duty` may next change. Null without a rota. */
    handover_at: Time | null;
  };

  members: {
    topic: string;
    user_id: number;
    role: Role;
    /** 0 for someone who may only write: to another user's own inbox, or by a right that was imported. */
    follows: Flag;
    muted_until: Generated<Time>;
    min_priority: Generated<Priority>;
  };

  /** What a former member chose. It outlives the topic, so that no owner can undo it. */
  departures: {
    topic: string;
    user_id: number;
    /** The member left by choice, and was not removed. */
    has_left: Flag;
    /** The role in which the former member may come back. */
    role: Role | null;
    muted_until: Time;
    min_priority: Priority;
  };

  /** Who may still have scripts that send to a name whose topic is gone. */
  deleted_topics: { name: string; user_id: number; owned: Flag; deleted_at: Time };

  /** Watches a job. Durations are in seconds. */
  checks: {
    id: string;
    topic: string;
    name: string;
    /** Kept as it is, since the app shows the address again. It can do nothing but ping. */
    secret: string;
    /** Either this is set, or the schedule. */
    period: number | null;
    schedule: string | null;
    time_zone: string | null;
    grace: number;
    priority: Priority;
    repeat: number | null;
    paused: Flag;
    /** What `due_at` counts from: the last success, or when the check was made, resumed or rescheduled. */
    armed_at: Time;
    due_at: Time;
    /** When it raises an alarm, unless a success comes first. Null while it is paused. */
    alarm_at: Time | null;
    /** How often `alarm_at` has been put off because the server was down. */
    extended: number;
    /** The start of a run that has not ended. */
    started_at: Time | null;
    run_id: string | null;
    /** Why it is down, or null if it is not. */
    cause: 'late' | 'failed' | 'unfinished' | null;
    alarmed_at: Time | null;
    seen_at: Time | null;
    runs: Json;
    log: string;
    /** The run that wrote the log has not ended. */
    log_is_open: Flag;
  };

  devices: {
    id: string;
    user_id: number;
    name: string;
    endpoint: string;
    /** The endpoint's origin. */
    service: string;
    p256dh: string;
    auth: string;
    /** The public key that it subscribed with. */
    vapid_key: string;
    /** Where the device reached the app, for links when no public address is set. */
    app_url: string;
    subscribed: Flag;
    /** Its last push failed for good. */
    failing: Generated<Flag>;
    /** Pushes that may be waiting at its service: those since its last receipt that replaced no other. */
    unconfirmed: Generated<number>;
    /** Taken over from an earlier app's worker, or from an earlier key. */
    moved: Generated<Flag>;
    created_at: Time;
    last_receipt_at: Time | null;
    last_error: string | null;
    last_error_at: Time | null;
  };

  notifications: {
    id: string;
    topic: string;
    /** Null for a check's, and once the sender's account is removed: recipients keep what they got. */
    sender_id: number | null;
    sender: string;
    token_id: string | null;
    token_name: string | null;
    key: string | null;
    priority: Priority;
    /** It is listed as handled from the start: a recovery, or by a rule. */
    resolved: Generated<Flag>;
    content: Json;
    search: string;
    /** A hash that is equal for copies of one notification. Null for those of earlier releases. */
    likeness: string | null;
    /** Of a report on a group of alarms: a short hash of each that fires, with spaces between. */
    alarms: string | null;
    created_at: Time;
    /** When a delayed one was accepted. */
    scheduled_at: Time | null;
    /**
     * - `scheduled`: it has no entries yet.
     * - `recalled`: it will get none, and its sender is about to be told.
     * - `delivered`: it has entries, whatever became of its pushes.
     * - `replaced`: a later one has its key, but someone keeps this one.
     * - `ended`: it is in no inbox, and has no text any more.
     */
    phase: 'scheduled' | 'recalled' | 'delivered' | 'replaced' | 'ended';
    /** When to distribute it, or to go on with that. Afterwards, what the plan has worked out. */
    due_at: Time | null;
    /** While a large audience is being given the notification: the highest user id that has it. */
    distributed_to: number | null;
    /** Null while nobody is waiting for a repeat. */
    repeat_at: Time | null;
    /** How many repeats each recipient gets at most. */
    most_repeats: number;
    /**
     * A revision from when it entered the last inbox, and null until then. Ids will not do for that: they are not
     * in the order of commits.
     */
    arrival: number | null;
    /** Who is working on it. It holds until the plan ends it, and passes to a report that is no worse. */
    take: Json | null;
    /** Of a recovery: the highest priority of the alarm that it ends. */
    alarm_priority: Priority | null;
    /** A silence has ended, and the plan has yet to alert for this again. */
    unsilenced: Generated<Flag>;
  };

  /** A sender has taken a notification back, or marked it handled for all. Kept for those who listen to its topic. */
  retractions: { notification_id: string; revision: number; topic: string; outcome: 'handled' | 'withdrawn' };

  /** One user's copy of a notification. Read in order of `revision`, this is also the change log. */
  entries: {
    user_id: number;
    notification_id: string;
    /** `removed` stays for a while, to tell devices that it is gone. */
    state: State | 'removed';
    revision: number;
    /** When the user set the state. 0 if the user never did, or the sender has changed it since. */
    changed_at: Time;
    snoozed_until: Time | null;
    /** When the clock or an escalation last ended a snooze. No later state clears it, so that an undo finds it. */
    returned_at: Time | null;
    /** Why its last alert was not sent. `quiet-hours` becomes `summed-up` when their summary goes. */
    withheld: Reason | 'summed-up' | null;
    /** How many of the notification's repeats the user has had. */
    repeats: Generated<number>;
    /** The user has had an alert for this incident, though a later alert may have been withheld. */
    alerted: Generated<Flag>;
    /** The revision at which it last escalated to the user, for listeners. */
    escalation: number | null;
  };

  /** Who has handled a notification that several got. */
  handlings: {
    handled_id: string;
    /** The first few handlers, each with a user name and a time. */
    handlers: Json;
    /** It was handled or reopened for everyone, so the entries no longer tell by whom. */
    for_all: Flag;
    reopened_at: Time;
  };

  /** The clock of an incident. It passes from each notification to the one that replaces it. */
  escalations: {
    notification_id: string;
    first_report_at: Time;
    /** When it last started from zero. A "handled" from before then does not stop it. */
    reset_at: Time;
    /** `reset_at`, moved on by the time for which the clock was paused. */
    started_at: Time;
    /** When the current pause began. */
    held_since: Time | null;
    /** The end of the snooze that pauses the clock. */
    held_until: Time | null;
    /** The ids of the steps that have fired. */
    fired: Json;
    /** It has passed its last step, so steps that an owner adds later are not for this report. */
    finished: Flag;
    /** Someone has handled it. */
    stopped: Flag;
    /** When each step fired, and whom it alerted. */
    story: Json;
  };

  /**
   * What has happened under a key, or to a notification without one. The row passes from each report to the next.
   * A notification to which nothing has happened has none.
   */
  incidents: {
    report_id: string;
    /** Null if no alarm has come before the report, which is a recovery or was listed as handled. */
    outage: Json | null;
    /** Empty in the row that a finished outage leaves behind for the review. */
    events: Json;
    /** How many events have been dropped. */
    omitted: number;
  };

  /** Confirmed addresses. `warned`: the user has been told that their last device has stopped working. */
  mail_addresses: { user_id: number; address: string; warned: Flag };

  /** An address that waits to be confirmed. The counts hold until it expires, whatever the address. */
  mail_codes: {
    user_id: number;
    address: string;
    hash: string;
    sends: number;
    tries: number;
    expires_at: Time;
  };

  /** A further way to reach a user, such as a webhook. */
  channels: {
    id: string;
    user_id: number;
    type: string;
    /** Its address and secrets. */
    config: Json;
    after_ms: number;
    min_priority: Priority;
    created_at: Time;
    /** When its allowance of messages is whole again. */
    paced_until: Generated<Time>;
    /** Its service has asked for a pause, which holds for all its messages. */
    paused_at: Generated<Time>;
    pause_ms: Generated<number>;
    /** Failed tries in a row. */
    failures: Generated<number>;
    last_error: string | null;
    /** Its user has been told that it is failing. */
    warned: Generated<Flag>;
    /** Its service has asked for no more. */
    disabled: Generated<Flag>;
  };

  /** A message that its service repeats until it is acknowledged or stopped. */
  ringings: {
    channel_id: string;
    /** The service's name for it. */
    receipt: string;
    message_id: string;
    /** Those that it names. */
    notification_ids: Json;
    started_at: Time;
    checked_at: Time;
    /** It was stopped for a take or a silence, and is sent anew after that. */
    held: Generated<Flag>;
  };

  /** One notification's way to one target of a channel. The unfinished rows are the outbox; the rest are the trail. */
  deliveries: {
    id: Generated<number>;
    notification_id: string;
    /** No foreign key, here or for a device, since its index would slow each fan-out. */
    user_id: number;
    channel: string;
    /** Whatever tells the channel's targets apart: for a push, the device's id. */
    target: string;
    /** A later alert takes the row of an earlier one in its series. */
    series: Generated<'alerts' | 'escalated' | 'summary'>;
    /** What carries it, and has a queue of its own: a push service's origin, `mail`, or one user's channel. */
    service: string;
    status: 'ready' | 'sending' | 'waiting' | 'accepted' | 'failed' | 'skipped';
    /** `returned` is for the end of a snooze, and `wished` for a carbon copy that a sender or the server asked for. */
    kind: 'new' | 'repeat' | 'returned' | 'summary' | 'escalated' | 'resolved' | 'wished';
    /** How many notifications a summary stands for. */
    summarises: number | null;
    /** Lower goes first; this is what keeps a flood from starving others. */
    turn: number;
    /** The service found it too large, so it goes in its shortest form. */
    shrunk: Generated<Flag>;
    attempts: Generated<number>;
    queued_at: Time;
    /** When a `sending` row's lease, or a `waiting` row's pause, runs out. */
    due_at: Time | null;
    /** The least wait that `due_at` stands for, by which it is set anew after a wrong clock. */
    wait_ms: Generated<number>;
    first_tried_at: Time | null;
    /** When it was accepted, failed or was skipped. */
    finished_at: Time | null;
    received_at: Time | null;
    last_error: string | null;
    /** On a user's channel: the message in which it was last tried. */
    message_id: string | null;
    /** Why the gate has put it off, or skipped it. */
    withheld: Reason | 'settled' | null;
    /** The flood, and the minute in it, for which it was put off. A `skipped` row has one only if another copy took its place. */
    slot: string | null;
  };

  /** What has lately been pushed of one text. */
  floods: {
    /** A hash of the fields that make notifications copies of each other. */
    hash: string;
    /** The last few copies, each with the time at which its push went or is to go. */
    copies: Json;
    slowed: Flag;
    expires_at: Time;
  };

  idempotency_keys: {
    /** Hash of the credential and the key. */
    hash: string;
    /** Hash of what was asked for, to refuse the same key on another request. */
    request: string;
    notification_id: string;
    expires_at: Time;
  };

  files: {
    id: string;
    user_id: number;
    /** Null while it is being uploaded. */
    notification_id: string | null;
    size: number;
    expires_at: Time;
  };

  file_chunks: { file_id: string; position: number; bytes: Uint8Array };
}
