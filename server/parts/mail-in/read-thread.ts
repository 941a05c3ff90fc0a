// The thread that reads one large mail.
import { parentPort, workerData } from 'node:worker_threads';
import { Problem } from '../../base/problem.ts';
import type { ThreadAnswer } from './large.ts';
import { readMail } from './read.ts';

const [raw, sender, callers]: Parameters<typeof readMail> = workerData;

// A Buffer arrives as a plain Uint8Array, and a Problem would arrive without its status.
const answer: ThreadAnswer = await readMail(
  Buffer.from(raw.buffer, raw.byteOffset, raw.length),
  sender,
  callers,
).catch((error: unknown) => {
  if (error instanceof Problem) return { status: error.status, message: error.message };
  throw error;
});
parentPort?.postMessage(answer);
