import { createHmac, randomBytes, randomFillSync, timingSafeEqual } from 'node:crypto';

/** Lets several servers that share a secret accept each proof (a nonce with its count) only once. */
export interface ReplayLog {
  /** Records the proof, and says whether it was new. It may be forgotten after `expiresAt`. */
  firstUse(proof: string, expiresAt: number): Promise<boolean>;
}

export interface NonceOptions {
  /** Signs nonces. Default: random, so that a restart makes all earlier nonces stale. */
  secret?: string | Uint8Array;
  replayLog?: ReplayLog;
  /** Default: five minutes. */
  nonceLifetimeMs?: number;
  /** How many requests one nonce may serve in this process. Default: 10,000. */
  nonceUses?: number;
  now?: () => number;
}

export interface Nonces {
  issue(): string;
  /** Spends one count of a nonce. False if the nonce is not ours, too old or used up, or the count is spent. */
  spend(nonce: string, count: number): Promise<boolean>;
}

// A nonce is its time of issue, random bytes that make it unique, and a signature of both.
const TIME_BYTES = 6;
const ID_BYTES = TIME_BYTES + 12;
const SIGNATURE_BYTES = 18;
const NONCE = /^[\w-]{48}$/;

/** Bounds memory. Past this many requests the older records go, and their nonces become stale early. */
export const USES_PER_GENERATION = 20_000;

interface Generation {
  counts: Map<string, Set<number>>;
  startedAt: number;
  uses: number;
  latestIssue: number;
}

/** Issuing a nonce stores nothing: only a request that has proved its password leaves a record. */
export function createNonces(options: NonceOptions): Nonces {
  const { secret = randomBytes(32), replayLog, now = Date.now } = options;
  const { nonceLifetimeMs = 5 * 60_000, nonceUses = 10_000 } = options;

  const startGeneration = (): Generation => ({
    counts: new Map(),
    startedAt: now(),
    uses: 0,
    latestIssue: 0,
  });
  let current = startGeneration();
  let previous = startGeneration();
  /** A nonce issued up to this time may have been used without our having a record of it. */
  let forgottenUntil = replayLog ? 0 : now();

  function sign(id: Uint8Array): Buffer {
    return createHmac('sha256', secret).update(id).digest().subarray(0, SIGNATURE_BYTES);
  }

  function issue(): string {
    const id = randomFillSync(Buffer.allocUnsafe(ID_BYTES), TIME_BYTES);
    id.writeUIntBE(Math.floor(Math.max(now(), forgottenUntil + 1)), 0, TIME_BYTES);
    return Buffer.concat([id, sign(id)]).toString('base64url');
  }

  function record(id: string, issuedAt: number, count: number): boolean {
    let counts = current.counts.get(id) ?? previous.counts.get(id);
    if (!counts) {
      if (issuedAt <= forgottenUntil) return false;
      counts = new Set();
      current.counts.set(id, counts);
      current.latestIssue = Math.max(current.latestIssue, issuedAt);
    }
    if (counts.has(count) || counts.size >= nonceUses) return false;
    counts.add(count);

    current.uses += 1;
    if (current.uses >= USES_PER_GENERATION || now() - current.startedAt > nonceLifetimeMs) {
      forgottenUntil = Math.max(forgottenUntil, previous.latestIssue);
      [previous, current] = [current, startGeneration()];
    }
    return true;
  }

  async function spend(nonce: string, count: number): Promise<boolean> {
    if (!NONCE.test(nonce)) return false;
    const bytes = Buffer.from(nonce, 'base64url');
    const id = bytes.subarray(0, ID_BYTES);
    if (!timingSafeEqual(sign(id), bytes.subarray(ID_BYTES))) return false;

    const issuedAt = id.readUIntBE(0, TIME_BYTES);
    const expiresAt = issuedAt + nonceLifetimeMs;
    const key = id.toString('base64url');
    if (now() > expiresAt || !record(key, issuedAt, count)) return false;
    return replayLog ? replayLog.firstUse(`${key}:${count}`, expiresAt) : true;
  }

  return { issue, spend };
}
