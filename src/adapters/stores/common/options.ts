import type { Clock } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import type { StoreWatch } from "../../../base/storage/store-watch.js";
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
  clock: Clock;
  log: Log;
}
