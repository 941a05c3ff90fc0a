import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomText } from './ids.ts';

/** More than SQLite needs to open a database, which is 32 KiB for the index of its log. */
const PROBE_BYTES = 64 * 1024;

export const DISK_FULL = 'the disk is full';

const CAUSES: Record<string, string> = {
  ENOSPC: DISK_FULL,
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'a file has reached the largest size that is allowed',
  EROFS: 'the disk is read-only',
};

/** Says in words why a write failed, if the error is about the disk. */
export function diskFault(error: unknown): string | undefined {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ''];
}

/** Tries a small write in a folder, and says what is wrong with its disk, if anything. */
export function probeDisk(folder: string): string | undefined {
  const file = join(folder, `.probe-${randomText(6)}`);
  try {
    try {
      writeFileSync(file, Buffer.alloc(PROBE_BYTES), { flag: 'wx' });
    } finally {
      rmSync(file, { force: true });
    }
    return undefined;
  } catch (error) {
    return diskFault(error);
  }
}
