import type { StoredKey } from "../../core/tokens/key-store.js";
import type { StorageOptions } from "./common/options.js";
import { usesRedis } from "./common/redis-settings.js";
import type { ExpiringStores, LastingStores, Stores } from "./common/stores.js";

// Drivers are imported on demand: each costs a few tenths of a second and tens of megabytes.

async function openLasting(options: StorageOptions): Promise<LastingStores> {
  if (options.mongodbUrl) return (await import("./mongo/open.js")).openMongo(options.mongodbUrl, options);
  const { openLastingSqlite, upgradeLastingSqlite } = await import("./sqlite/open.js");
  if (!options.keepsFormat) await upgradeLastingSqlite(options);
  return openLastingSqlite(options);
}

export async function openExpiring(options: StorageOptions): Promise<ExpiringStores> {
  if (usesRedis(options.redis, options.redisUrl)) return (await import("./redis/open.js")).openRedis(options);
  return (await import("./sqlite/open.js")).openExpiringSqlite(options);
}

export async function openStores(options: StorageOptions): Promise<Stores> {
  async function beforeUpgrade(keys: StoredKey[]): Promise<void> {
    await options.beforeUpgrade?.(keys);
    const trial = await openExpiring(options);
    await trial.close();
  }
  const lasting = await openLasting({ ...options, beforeUpgrade });
  const expiring = await openExpiring(options).catch(async (error: unknown) => {
    await lasting.close();
    throw error;
  });
  return {
    ...lasting,
    ...expiring,
    diagnose: async () => [...(await lasting.diagnose()), ...(await expiring.diagnose())],
    ping: async () => void (await Promise.all([lasting.ping(), expiring.ping()])),
    close: async () => void (await Promise.all([lasting.close(), expiring.close()])),
  };
}
