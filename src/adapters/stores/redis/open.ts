import { Cluster } from "ioredis";
import { withDeadline } from "../../../base/deadline.js";
import { StartupError } from "../../../base/startup-error.js";
import { gather, ignoredOptions, logFindings } from "../common/findings.js";
import { guardFor, STORE_TIMEOUT_MS } from "../common/guard.js";
import type { StorageOptions } from "../common/options.js";
import type { ExpiringStores, Finding } from "../common/stores.js";
import { redisBroadcast } from "./broadcast.js";
import { keepShardsConnected, type RedisConnection, redisConnection } from "./connection.js";
import { diagnoseRedis } from "./diagnose.js";
import { describeFailure, watchFailures } from "./errors.js";
import { redisExpiring } from "./expiring.js";
import { placeOf } from "./place.js";
import { requireAllKeysHere, requireService } from "./probes.js";
import { readRedisUrl } from "./url.js";

const NAME = "Redis";

/** Without a deadline, ioredis would look for a sentinel, or wait for Redis to load its data, for ever. */
async function connect(redis: RedisConnection): Promise<void> {
  const late = (): Error =>
    new Error(redis.status === "connect" ? "it is still loading its data, or does not answer" : "no answer in time");
  await withDeadline(redis.connect(), 3 * STORE_TIMEOUT_MS, late);
}

export async function openRedis({
  redis: settings,
  redisUrl,
  sandbox,
  watchStore,
  log,
}: StorageOptions): Promise<ExpiringStores> {
  const { url, removed } = redisUrl ? readRedisUrl(redisUrl) : { url: undefined, removed: [] };
  const [redis, subscriber] = [redisConnection(settings, url), redisConnection(settings, url)];
  const connectionFailure = watchFailures(redis, log);
  const expiring = redisExpiring(redis);
  const channel = `${settings.prefix}menshen:${sandbox ? "sandbox" : "nodes"}`;
  const broadcast = redisBroadcast(redis, subscriber, channel, log);
  const close = async (): Promise<void> => {
    broadcast.stop();
    redis.disconnect();
  };

  try {
    await Promise.all([connect(redis), connect(subscriber)]);
    await (redis instanceof Cluster ? keepShardsConnected(redis) : requireAllKeysHere(redis));
    await requireService(redis, expiring);
  } catch (error) {
    const cause = connectionFailure() ?? describeFailure(error);
    await close();
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use Redis (${cause}). Check ${redisUrl ? "REDIS_URL" : "the redis settings"}.`);
  }

  const examineSetUp = async (): Promise<Finding[]> => [
    ...(await diagnoseRedis(redis, expiring)),
    ...ignoredOptions("REDIS_URL", removed),
  ];
  // The broadcast logs its own refusals.
  const [findings] = await Promise.all([examineSetUp(), broadcast.diagnose()]);
  logFindings(log, findings);

  const guard = guardFor(NAME, watchStore, STORE_TIMEOUT_MS);
  const ping = (): Promise<void> => requireService(redis, expiring);
  return {
    ...guard({ ping }),
    diagnose: () => gather(NAME, [ping().then(() => []), examineSetUp(), broadcast.diagnose()]),
    close,
    expiringPlace: placeOf(redis, settings),
    broadcast,
    expiring: guard(expiring),
  };
}
