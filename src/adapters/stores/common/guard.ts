import { withDeadline } from "../../../base/deadline.js";
import { storeUnavailable } from "../../../base/errors.js";
import { describeError } from "../../../base/log.js";
import type { StoreWatch } from "../../../base/storage/store-watch.js";
import { Silence } from "./silence.js";

/** How long one call to a networked store may take. */
export const STORE_TIMEOUT_MS = 2000;

/** How long it may take while the store is known to be silent, so that no request waits in full twice. */
const SILENT_TIMEOUT_MS = 150;

export type Methods<Store> = Record<keyof Store, (...args: never[]) => Promise<unknown>>;

export type Guard = <Store extends Methods<Store>>(store: Store) => Store;

/** Gives a store whose every call goes through `around`. */
export function wrapMethods<Store extends Methods<Store>>(
  store: Store,
  around: (call: () => Promise<unknown>, operation: string) => Promise<unknown>,
): Store {
  const methods = Object.entries<Methods<Store>[keyof Store]>(store).map(([operation, method]) => [
    operation,
    (...args: never[]): Promise<unknown> => around(() => method(...args), operation),
  ]);
  return Object.fromEntries(methods);
}

/** Makes every failure of a store's methods a 503, so that an outage never looks like a wrong code or token. */
export function guardFor(name: string, watchStore: StoreWatch | undefined, timeoutMs?: number): Guard {
  const report = watchStore?.(name);
  const silence = new Silence();

  // A call to a silent store is still sent: it may hand back a code, and its answer ends the silence.
  function inTime(work: Promise<unknown>, startedAt: number): Promise<unknown> {
    if (!timeoutMs) return work;
    const limitMs = silence.covers(startedAt) ? SILENT_TIMEOUT_MS : timeoutMs;
    return withDeadline(work, limitMs, () => {
      work.then(
        () => silence.answered(performance.now()),
        () => {},
      );
      return new Error(`no answer within ${limitMs} ms`);
    });
  }

  return (store) =>
    wrapMethods(store, async (call, operation) => {
      const startedAt = performance.now();
      try {
        const result = await inTime(call(), startedAt);
        const now = performance.now();
        silence.answered(now);
        report?.(now - startedAt, false);
        return result;
      } catch (error) {
        const now = performance.now();
        silence.failed(startedAt, now);
        report?.(now - startedAt, true);
        throw storeUnavailable(`${name} failed in ${operation}: ${describeError(error)}`);
      }
    });
}
