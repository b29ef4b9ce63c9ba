type Undo = () => Promise<unknown>;

/** Collects the one-use things that a request has spent, to hand them back if the request is refused after all. */
export class Rollback {
  private readonly steps: Undo[] = [];

  static async around<T>(work: (rollback: Rollback) => Promise<T>): Promise<T> {
    const rollback = new Rollback();
    try {
      return await work(rollback);
    } catch (error) {
      await rollback.run();
      throw error;
    }
  }

  add(undo: Undo): void {
    this.steps.push(undo);
  }

  /** A step that fails leaves its thing spent, which is the safe side. */
  async run(): Promise<void> {
    await Promise.allSettled(this.steps.splice(0).map((undo) => undo()));
  }
}
