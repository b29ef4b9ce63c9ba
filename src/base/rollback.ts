import { waitAtMost } from "./deadline.js";

/** The store that made the request fail may be the one to write to, and the caller has waited for it once already. */
const WAIT_MS = 400;

/** `cause` is what the request failed with. */
type Undo = (cause: unknown) => Promise<unknown>;

async function runAll(steps: readonly Undo[], cause?: unknown): Promise<void> {
  if (steps.length > 0) await waitAtMost(WAIT_MS, Promise.allSettled(steps.map((step) => step(cause))));
}

/** Collects the one-use things that a request has spent, to hand them back if the request is refused after all. */
export class Rollback {
  private readonly steps: Undo[] = [];
  private readonly sequels: (() => Promise<unknown>)[] = [];

  static async around<T>(work: (rollback: Rollback) => Promise<T>): Promise<T> {
    const rollback = new Rollback();
    try {
      const result = await work(rollback);
      await runAll(rollback.sequels);
      return result;
    } catch (error) {
      // A step that fails leaves its thing spent, which is the safe side.
      await runAll(rollback.steps, error);
      throw error;
    }
  }

  add(undo: Undo): void {
    this.steps.push(undo);
  }

  /** For what cannot be taken back, and so waits for the request to succeed. Its failure does not undo that. */
  onSuccess(sequel: () => Promise<unknown>): void {
    this.sequels.push(sequel);
  }
}
