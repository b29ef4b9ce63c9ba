import { withDeadline } from "../../support/deadline.js";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { refuseNewerFormat } from "../format-version.js";
import { guardFor, STORE_TIMEOUT_MS } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { ExpiringStores } from "../stores.js";
import { redisBroadcast } from "./broadcast.js";
import { redisConnection } from "./connection.js";
import { diagnoseRedis } from "./diagnose.js";
import { redisExpiring } from "./expiring.js";

const NAME = "Redis";
const FORMAT_VERSION = 1;

export async function openRedis({
  redis: settings,
  redisUrl,
  sandbox,
  watchStore,
  log,
}: StorageOptions): Promise<ExpiringStores> {
  const [redis, subscriber] = [redisConnection(settings, redisUrl), redisConnection(settings, redisUrl)];
  let lastFailure: string | undefined;
  redis.on("error", (error) => {
    const failure = describeError(error);
    if (failure !== lastFailure) log.warn({}, `${NAME} connection failed: ${failure}`);
    lastFailure = failure;
  });
  redis.on("ready", () => {
    lastFailure = undefined;
  });

  const broadcast = redisBroadcast(redis, subscriber, `${settings.prefix}menshen:${sandbox ? "sandbox" : "nodes"}`);
  const close = async (): Promise<void> => {
    broadcast.stop();
    redis.disconnect();
  };

  try {
    // Without a deadline, ioredis would look for a sentinel for ever.
    await withDeadline(
      Promise.all([redis.connect(), subscriber.connect()]),
      3 * STORE_TIMEOUT_MS,
      () => new Error("no answer in time"),
    );
    await redis.set("menshen:format", FORMAT_VERSION, "NX");
    refuseNewerFormat(NAME, Number(await redis.get("menshen:format")), FORMAT_VERSION);
  } catch (error) {
    await close();
    if (error instanceof StartupError) throw error;
    throw new StartupError(
      `Cannot use Redis (${lastFailure ?? describeError(error)}). Check ${redisUrl ? "REDIS_URL" : "the redis settings"}.`,
    );
  }

  const guard = guardFor(NAME, watchStore, STORE_TIMEOUT_MS);
  return {
    ...guard({ ping: async () => void (await redis.get("menshen:format")), diagnose: () => diagnoseRedis(redis) }),
    close,
    broadcast,
    expiring: guard(redisExpiring(redis)),
  };
}
