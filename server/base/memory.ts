import { setFlagsFromString } from 'node:v8';

/** Tunes V8 for a small server. Call it before loading the code, and call the returned function afterwards. */
export function keepHeapSmall(): () => void {
  // Where memory is plentiful, V8 would let the heap grow fourfold between collections.
  setFlagsFromString('--heap-growing-percent=40');
  // Loading the code would grow the young generation to its limit, which a quiet server never needs.
  setFlagsFromString('--semi-space-growth-factor=1');
  return () => setFlagsFromString('--semi-space-growth-factor=2');
}
