import { waitAtMost } from "./deadline.js";

/** Bounded, so that one stuck connection holds up no later batch. */
const WAIT_FOR_PREVIOUS_MS = 10;

const endOfTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/**
 * Gathers the calls of one turn of the event loop and runs them together, which costs a store far less than one by one.
 * While a batch is under way the next keeps gathering, so batches grow with the load.
 * A batch starts only after its last call, so each call sees all that was written before it.
 */
export function batched<Item, Result>(
  run: (items: Item[]) => Promise<Result[]> | Result[],
  maxSize = 1000,
): (item: Item) => Promise<Result> {
  let open: { items: Item[]; results: Promise<Result[]> } | undefined;
  let underWay: Promise<Result[]> | undefined;

  async function runInTurn(items: Item[]): Promise<Result[]> {
    if (underWay) await waitAtMost(WAIT_FOR_PREVIOUS_MS, underWay);
    await endOfTurn();
    if (open?.items === items) open = undefined;
    const results = Promise.resolve(run(items));
    underWay = results;
    try {
      return await results;
    } finally {
      if (underWay === results) underWay = undefined;
    }
  }

  return async (item) => {
    if (!open || open.items.length >= maxSize) {
      const items: Item[] = [];
      open = { items, results: runInTurn(items) };
    }
    const index = open.items.push(item) - 1;
    return (await open.results)[index] as Result;
  };
}
