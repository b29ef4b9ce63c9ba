import type { Clock } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import type { StoreWatch } from "../../../base/storage/store-watch.js";
import type { StoredKey } from "../../../core/tokens/key-store.js";
import type { RedisSettings } from "./redis-settings.js";

export interface StorageOptions {
  dataDir: string;
  mongodbUrl?: string;
  redisUrl?: string;
  redis: RedisSettings;
  watchStore?: StoreWatch;
  /** The sandbox keeps its users, sessions and keys apart, so that none of them exists outside it. */
  sandbox: boolean;
  /** Opens a lasting store that takes no writes, as an export may. A server must not. */
  mayBeReadOnly?: boolean;
  /** Refuses data of an older format, where a server would upgrade it. */
  keepsFormat?: boolean;
  /** Throws a StartupError if this start is bound to fail, so that the older release can still open the data. */
  beforeUpgrade?(keys: StoredKey[]): void | Promise<void>;
  clock: Clock;
  log: Log;
}
