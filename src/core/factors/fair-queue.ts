/** Items that wait, by caller. Callers take turns, so that many items of one delay the others little. */
export class FairQueue<Item> {
  size = 0;
  private readonly byCaller = new Map<string, Item[]>();

  add(caller: string, item: Item): void {
    this.byCaller.set(caller, [...this.itemsOf(caller), item]);
    this.size++;
  }

  takeNext(): Item | undefined {
    const [caller] = this.byCaller.keys();
    if (caller === undefined) return undefined;
    const [item, ...rest] = this.itemsOf(caller);
    this.byCaller.delete(caller);
    if (rest.length > 0) this.byCaller.set(caller, rest);
    this.size--;
    return item;
  }

  /** The caller who holds the most, if that would still be no less than `newcomer` after giving up a place. */
  greedierThan(newcomer: string): string | undefined {
    const [caller, items] = [...this.byCaller].reduce(
      (most, next) => (next[1].length > most[1].length ? next : most),
      [newcomer, []],
    );
    return items.length > this.itemsOf(newcomer).length + 1 ? caller : undefined;
  }

  /** For a caller with more than one item. */
  takeLastOf(caller: string): Item | undefined {
    this.size--;
    return this.itemsOf(caller).pop();
  }

  private itemsOf(caller: string): Item[] {
    return this.byCaller.get(caller) ?? [];
  }
}
