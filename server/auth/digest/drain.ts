import { finished, type Readable } from 'node:stream';

const MAX_BYTES = 16 * 1024 * 1024;
const MAX_MS = 10_000;

/** Reads and drops a request's body, within limits: some clients miss a challenge that comes while they send. */
export function drain(request: Readable): Promise<void> {
  return new Promise((resolve) => {
    let bytes = 0;
    const timer = setTimeout(done, MAX_MS);
    const stopWatching = finished(request, done);
    request.on('data', count);

    function count(chunk: Buffer): void {
      bytes += chunk.length;
      if (bytes > MAX_BYTES) done();
    }

    function done(): void {
      clearTimeout(timer);
      stopWatching();
      request.off('data', count);
      resolve();
    }
  });
}
