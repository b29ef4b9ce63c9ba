// jest-circus makes an AsyncLocalStorage for each suite and never disables it. Node 20 updates every enabled one at
// every promise, so each suite would run slower than the one before.
import { AsyncLocalStorage } from "node:async_hooks";

const used = new Set();

const { run } = AsyncLocalStorage.prototype;
AsyncLocalStorage.prototype.run = function (...args) {
  used.add(this);
  return run.apply(this, args);
};

/** A storage that is still wanted enables itself at its next `run`. */
export function disableAsyncStorages() {
  for (const storage of used) storage.disable();
  used.clear();
}
