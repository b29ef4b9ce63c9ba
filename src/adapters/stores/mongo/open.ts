import mongoose, { type Connection } from "mongoose";
import { SECOND } from "../../../base/clock.js";
import { describeError } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";
import { gather, logFindings } from "../common/findings.js";
import { STORE_TIMEOUT_MS } from "../common/guard.js";
import type { StorageOptions } from "../common/options.js";
import type { LastingStores } from "../common/stores.js";
import { notUpgraded } from "../common/upgrade.js";
import { diagnoseMongo } from "./diagnose.js";
import { mongoKeys } from "./keys.js";
import { type FormatState, formatState, migrate } from "./migrations.js";
import { defineModels, FORMAT_ID, type Models } from "./models.js";
import { refuseForeignCollections } from "./ownership.js";
import { explainSilence, requireWrites } from "./probe.js";
import { mongoStores } from "./stores.js";
import { readMongoUrl } from "./url.js";

/** How long the start waits for one read or write. */
const PATIENCE_MS = 10 * SECOND;

interface Database {
  connection: Connection;
  models: Models;
}

/** Connects, and migrates once `admit` has accepted the database. */
async function connect(
  url: string,
  { sandbox, log }: StorageOptions,
  admit: (models: Models, state: FormatState) => Promise<void>,
): Promise<Database> {
  // An instance of our own, so that a host application's global mongoose settings and plugins do not reach us.
  const connection = new mongoose.Mongoose().createConnection();
  try {
    await connection.openUri(readMongoUrl(url).url, {
      bufferCommands: false,
      autoIndex: false,
      autoCreate: false,
      ignoreUndefined: true,
      // A stale read could revive an ended session, and a rolled-back write could sign someone out.
      readPreference: "primary",
      readConcern: { level: "majority" },
      writeConcern: { w: "majority" },
      serverSelectionTimeoutMS: STORE_TIMEOUT_MS,
      connectTimeoutMS: STORE_TIMEOUT_MS,
      waitQueueTimeoutMS: STORE_TIMEOUT_MS,
      heartbeatFrequencyMS: STORE_TIMEOUT_MS,
    });
    const models = defineModels(connection, sandbox ? "sandbox_" : "");
    const state = await explainSilence(formatState(models), PATIENCE_MS);
    await admit(models, state);
    await migrate(models, state, log);
    return { connection, models };
  } catch (error) {
    await connection.close(true);
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use MongoDB (${describeError(error)}). Check MONGODB_URL.`);
  }
}

/** For a move, which empties the collections. It may clear what an interrupted move or a trial start left, and no more. */
export function connectForMove(url: string, options: StorageOptions): Promise<Database> {
  return connect(url, options, async (models) => {
    await refuseForeignCollections(models);
    const wasInterrupted = await models.Format.exists({ moving: true });
    if (!wasInterrupted && ((await models.User.exists({})) || (await models.Client.exists({})))) {
      throw new StartupError("The MongoDB database has users or clients already. Move into an empty one.");
    }
    await requireWrites(models, PATIENCE_MS);
  });
}

function placeOf(connection: Connection): string {
  const { srvHost, hosts } = connection.getClient().options;
  return `MongoDB at ${srvHost ?? hosts.join(",")}, database ${connection.name}`;
}

export async function openMongo(url: string, options: StorageOptions): Promise<LastingStores> {
  const { connection, models } = await connect(url, options, async (models, state) => {
    // Once Menshen's data is there, it must open whatever lies beside it.
    if (state === "new") await refuseForeignCollections(models);
    if (await models.Format.exists({ _id: FORMAT_ID, moving: true }))
      throw new StartupError("A move into this MongoDB database has not finished. Run menshen move again.");
    if (state === "old" && options.keepsFormat) throw notUpgraded("MongoDB");
    if (state !== "current" || !options.mayBeReadOnly) await requireWrites(models, PATIENCE_MS);
    if (state === "old") await options.beforeUpgrade?.(await mongoKeys(models.Key).all());
  });
  logFindings(options.log, await diagnoseMongo(url, connection, models));
  return {
    ...mongoStores(models, options),
    lastingPlace: placeOf(connection),
    diagnose: () =>
      gather("MongoDB", [requireWrites(models, PATIENCE_MS).then(() => []), diagnoseMongo(url, connection, models)]),
    close: () => connection.close(true),
  };
}
