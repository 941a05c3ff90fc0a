const KIB = 1024;
export const MIB = 1024 * KIB;

/** The limits that senders and the page need to know. docs/limits.md lists them all. */
export const LIMITS = {
  titleCharacters: 1024,
  bodyBytes: 64 * KIB,
  tags: 20,
  tagCharacters: 256,
  actions: 3,
  urlCharacters: 8192,
  keyCharacters: 256,
  /** The size of a publish request. */
  requestBytes: 4 * MIB,
  jsonDepth: 32,
  /** Names and values together. */
  jsonValues: 200_000,
  fileBytes: 15 * MIB,
  /** What is left of a push after Firefox for Android has wrapped it. */
  pushBytes: 2800,
  listLength: 1000,
  devicesPerUser: 100,
  /** Topics that one user owns, not counting the user's own inbox. */
  topicsPerUser: 1000,
  waitingPerUser: 10_000,
  escalationSteps: 5,
  checksPerTopic: 20_000,
  /** In one topic. */
  rules: 50,
  matchCharacters: 200,
  snoozeDays: 366,
  channels: 10,
  takeHours: 24,
  noteCharacters: 200,
  silenceDays: 7,
  rotaUsers: 100,
  /** In one incident's history. */
  events: 50,
  userNameBytes: 128,
  /** State changes, and receipts, in one sync request. */
  syncBatch: 500,
  /** About what one sync answer holds before it is compressed, though always at least one entry. */
  syncBytes: 256_000,
} as const;

/** A shared topic. `@name` is the other kind: one user's own inbox. */
export const TOPIC_PATTERN = /^[-_A-Za-z0-9]{1,64}$/;
