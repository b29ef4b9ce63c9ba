import { SECOND } from "../base/clock.js";
import { createLog } from "../base/log.js";
import { StartupError } from "../base/startup-error.js";
import { openKey, sealKey } from "../core/tokens/key-material.js";
import type { StoredKey } from "../core/tokens/key-store.js";
import { vaultOf } from "../core/tokens/registry.js";
import { tidySecret } from "../server/config/secret-spellings.js";
import { generatedSecret, serverSecret } from "../server/config/server-secret.js";
import { deploymentFrom } from "../server/deployment.js";
import { sparingly } from "./progress.js";
import { SANDBOX_NOTICE } from "./sandbox-notice.js";
import { loadAndWarn } from "./settings.js";

export async function backupCommand(target: string): Promise<void> {
  const { environment, sandbox } = await loadAndWarn();
  if (environment.MONGODB_URL)
    throw new StartupError("This backs up SQLite. For MongoDB, use mongodump or a snapshot.");
  if (sandbox) console.error(SANDBOX_NOTICE);
  (await import("../adapters/stores/sqlite/backup.js")).backUp(
    { dataDir: environment.MENSHEN_DATA_DIR, sandbox },
    target,
  );
  console.log(`Wrote ${target}. Its keys open only with the server's secret, so keep that too.`);
}

export async function moveCommand(): Promise<void> {
  const { environment, config, sandbox } = await loadAndWarn();
  const { mongodbUrl, ...deployment } = deploymentFrom(environment);
  if (!mongodbUrl)
    throw new StartupError(
      "Set MONGODB_URL to the database to move into, and REDIS_URL and MENSHEN_SECRET as the new deployment has them.",
    );
  const secret = serverSecret({ ...deployment, mongodbUrl });
  const vaults = [secret, deployment.previousSecret, generatedSecret(deployment.dataDir)].flatMap((it) =>
    it ? [vaultOf(it, sandbox), vaultOf(tidySecret(it), sandbox)] : [],
  );
  const reseal = (key: StoredKey): StoredKey => {
    const jwk = vaults.map((vault) => openKey(key, vault)).find(Boolean);
    if (!jwk)
      throw new StartupError(
        "No secret opens the keys in SQLite. Put the one that they were made with in MENSHEN_PREVIOUS_SECRET.",
      );
    return { ...key, sealed: sealKey(key, jwk, vaultOf(tidySecret(secret), sandbox)) };
  };

  const moved = new Map<string, number>();
  const summary = (): string => Array.from(moved, ([table, rows]) => `${rows} ${table}`).join(", ");
  const report = sparingly(2 * SECOND, () => console.error(`… ${summary()}`));
  const onProgress = (table: string, rows: number): void => {
    moved.set(table, rows);
    report();
  };
  const { moveToMongo } = await import("../adapters/stores/move.js");
  await moveToMongo({
    ...deployment,
    mongodbUrl,
    redis: config.redis,
    sandbox,
    reseal,
    onProgress,
    clock: Date.now,
    log: createLog("warn", process.stderr),
  });
  console.log(`Moved the keys${moved.size > 0 ? `, ${summary()}` : ""}. Start the server with these variables.`);
}
