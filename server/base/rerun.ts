/** Runs its work when asked, and never twice at once: all who ask during a run share the one that follows it. */
export class Rerun {
  /** Resolves once no further run has been asked for. */
  running: Promise<void> | undefined;
  readonly #work: () => Promise<void>;
  #isAsked = false;

  /** `work` must not fail. */
  constructor(work: () => Promise<void>) {
    this.#work = work;
  }

  ask(): void {
    this.#isAsked = true;
    this.running ??= this.#run();
  }

  async #run(): Promise<void> {
    while (this.#isAsked) {
      this.#isAsked = false;
      await this.#work();
    }
    this.running = undefined;
  }
}
