import { find, howToGet } from '../tooling/programs.js';

let leaveOut: ((reason: string) => void) | undefined;

/** A test runner says here how to skip the test that is running. */
export function leaveOutBy(skip: (reason: string) => void): void {
  leaveOut = skip;
}

/** Skips the test that is running, for `npm test` to name the reason at its end. Outside a test, it throws. */
export function cannotRun(reason: string): never {
  leaveOut?.(reason);
  throw new Error(`This ${reason}.`);
}

/** The path of a program, without which the test that is running is left out. */
export function need(program: string): string {
  return find(program) ?? cannotRun(`needs ${program}${leaveOut ? '' : `. ${howToGet([program])}`}`);
}
