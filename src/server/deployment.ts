import type { Clock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { Environment } from "./config/environment.js";

/** Where an instance keeps its data, and what it runs on. */
export interface Deployment {
  /** Seals the keys. Without it, one is generated into `dataDir`. */
  secret?: string;
  /** The secret that `secret` replaces. Stored keys are sealed again at start. */
  previousSecret?: string;
  dataDir: string;
  mongodbUrl?: string;
  redisUrl?: string;
  log?: Log;
  clock?: Clock;
}

export function deploymentFrom(environment: Environment): Deployment {
  return {
    secret: environment.MENSHEN_SECRET,
    previousSecret: environment.MENSHEN_PREVIOUS_SECRET,
    dataDir: environment.MENSHEN_DATA_DIR,
    mongodbUrl: environment.MONGODB_URL,
    redisUrl: environment.REDIS_URL,
  };
}
