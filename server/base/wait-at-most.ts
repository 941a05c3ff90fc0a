/** Resolves when `work` has ended, however it ends, or else after this long, while `work` goes on. */
export function waitAtMost(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    function end(): void {
      clearTimeout(timer);
      resolve();
    }
    work.then(end, end);
  });
}
