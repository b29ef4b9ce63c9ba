import { storeUnavailable } from "../http/errors.js";
import { withDeadline } from "../support/deadline.js";
import { describeError } from "../support/log.js";

/** How long one call to a networked store may take. */
export const STORE_TIMEOUT_MS = 2000;

type Methods<Store> = Record<keyof Store, (...args: never[]) => Promise<unknown>>;

/** Makes every failure of a store's methods a 503, so that an outage never looks like a wrong code or token. */
export function guarded<Store extends Methods<Store>>(name: string, store: Store, timeoutMs?: number): Store {
  const late = (): Error => new Error(`no answer within ${timeoutMs} ms`);
  const methods = Object.entries<Methods<Store>[keyof Store]>(store).map(([operation, method]) => [
    operation,
    async (...args: never[]): Promise<unknown> => {
      try {
        return await (timeoutMs ? withDeadline(method(...args), timeoutMs, late) : method(...args));
      } catch (error) {
        throw storeUnavailable(`${name} failed in ${operation}: ${describeError(error)}`);
      }
    },
  ]);
  return Object.fromEntries(methods);
}
