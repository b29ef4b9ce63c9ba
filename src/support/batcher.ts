/**
 * Gathers the calls of one turn of the event loop and runs them together, which costs a store far less than one by one.
 * A batch starts only after its last call, so each call sees all that was written before it.
 */
export function batched<Item, Result>(
  run: (items: Item[]) => Promise<Result[]> | Result[],
  maxSize = 1000,
): (item: Item) => Promise<Result> {
  let open: { items: Item[]; results: Promise<Result[]> } | undefined;
  return async (item) => {
    if (!open || open.items.length >= maxSize) {
      const items: Item[] = [];
      const results = new Promise((resolve) => setImmediate(resolve)).then(() => {
        if (open?.items === items) open = undefined;
        return run(items);
      });
      open = { items, results };
    }
    const index = open.items.push(item) - 1;
    return (await open.results)[index] as Result;
  };
}
