type Undo = () => Promise<unknown>;

/** Collects the one-use things that a request has spent, to hand them back if the request is refused after all. */
export class Rollback {
  private readonly steps: Undo[] = [];
  private readonly sequels: (() => Promise<void>)[] = [];

  static async around<T>(work: (rollback: Rollback) => Promise<T>): Promise<T> {
    const rollback = new Rollback();
    try {
      const result = await work(rollback);
      await Promise.allSettled(rollback.sequels.map((sequel) => sequel()));
      return result;
    } catch (error) {
      await rollback.run();
      throw error;
    }
  }

  add(undo: Undo): void {
    this.steps.push(undo);
  }

  /** For what cannot be taken back, and so waits for the request to succeed. Its failure does not undo that. */
  onSuccess(sequel: () => Promise<void>): void {
    this.sequels.push(sequel);
  }

  /** A step that fails leaves its thing spent, which is the safe side. */
  async run(): Promise<void> {
    await Promise.allSettled(this.steps.splice(0).map((undo) => undo()));
  }
}
