import { Redis } from "ioredis";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { refuseNewerFormat } from "../format-version.js";
import { guarded, STORE_TIMEOUT_MS } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { ExpiringStores } from "../stores.js";
import { redisBroadcast } from "./broadcast.js";
import { redisExpiring } from "./expiring.js";

const NAME = "Redis";
const FORMAT_VERSION = 1;

/** ioredis's own error would quote the URL, password and all. */
function requireReadable(url: string): void {
  try {
    decodeURIComponent(new URL(url).href);
  } catch {
    throw new StartupError("REDIS_URL is not a valid URL. Percent-encode any / # ? @ or % in its password.");
  }
}

export async function openRedis(url: string, { redisPrefix, sandbox, log }: StorageOptions): Promise<ExpiringStores> {
  requireReadable(url);
  const redis = new Redis(url, {
    keyPrefix: redisPrefix,
    lazyConnect: true,
    // In an outage a request fails at once. A command is never repeated either: a counter would count twice.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: STORE_TIMEOUT_MS,
    commandTimeout: STORE_TIMEOUT_MS,
    socketTimeout: 2 * STORE_TIMEOUT_MS,
    retryStrategy: (attempt) => Math.min(attempt * 50, 500),
  });

  let lastFailure: string | undefined;
  redis.on("error", (error) => {
    const failure = describeError(error);
    if (failure !== lastFailure) log.warn({}, `${NAME} connection failed: ${failure}`);
    lastFailure = failure;
  });
  redis.on("ready", () => {
    lastFailure = undefined;
  });

  const subscriber = redis.duplicate();
  const broadcast = redisBroadcast(redis, subscriber, `${redisPrefix}menshen:${sandbox ? "sandbox" : "nodes"}`);
  const close = async (): Promise<void> => {
    broadcast.stop();
    redis.disconnect();
  };

  try {
    await Promise.all([redis.connect(), subscriber.connect()]);
    await redis.set("menshen:format", FORMAT_VERSION, "NX");
    refuseNewerFormat(NAME, Number(await redis.get("menshen:format")), FORMAT_VERSION);
  } catch (error) {
    await close();
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use Redis (${lastFailure ?? describeError(error)}). Check REDIS_URL.`);
  }

  return {
    ...guarded(NAME, { ping: async () => void (await redis.ping()), close }),
    broadcast,
    expiring: guarded(NAME, redisExpiring(redis)),
  };
}
