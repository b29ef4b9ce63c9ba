import { storeUnavailable } from "../http/errors.js";
import { withDeadline } from "../support/deadline.js";
import { describeError } from "../support/log.js";

/** How long one call to a networked store may take. */
export const STORE_TIMEOUT_MS = 2000;

type Methods<Store> = Record<keyof Store, (...args: never[]) => Promise<unknown>>;

/** Gives the function that is told of each call to the named store. */
export type StoreWatch = (store: string) => (milliseconds: number, failed: boolean) => void;

export type Guard = <Store extends Methods<Store>>(store: Store) => Store;

/** Makes every failure of a store's methods a 503, so that an outage never looks like a wrong code or token. */
export function guardFor(name: string, watchStore: StoreWatch | undefined, timeoutMs?: number): Guard {
  const late = (): Error => new Error(`no answer within ${timeoutMs} ms`);
  const report = watchStore?.(name);
  return <Store extends Methods<Store>>(store: Store): Store => {
    const methods = Object.entries<Methods<Store>[keyof Store]>(store).map(([operation, method]) => [
      operation,
      async (...args: never[]): Promise<unknown> => {
        const startedAt = performance.now();
        try {
          const result = await (timeoutMs ? withDeadline(method(...args), timeoutMs, late) : method(...args));
          report?.(performance.now() - startedAt, false);
          return result;
        } catch (error) {
          report?.(performance.now() - startedAt, true);
          throw storeUnavailable(`${name} failed in ${operation}: ${describeError(error)}`);
        }
      },
    ]);
    return Object.fromEntries(methods);
  };
}
