import mongoose, { type Connection } from "mongoose";
import { SECOND } from "../../../base/clock.js";
import { describeError } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";
import { gather, logFindings } from "../common/findings.js";
import { STORE_TIMEOUT_MS } from "../common/guard.js";
import type { StorageOptions } from "../common/options.js";
import type { LastingStores } from "../common/stores.js";
import { diagnoseMongo } from "./diagnose.js";
import { FORMAT_ID, migrate, storedVersion } from "./migrations.js";
import { defineModels, type Models } from "./models.js";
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
  collectionPrefix: string,
  admit: (models: Models, version: number) => Promise<void>,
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
    const models = defineModels(connection, collectionPrefix);
    const version = await explainSilence(storedVersion(models), PATIENCE_MS);
    await admit(models, version);
    await migrate(models, version);
    return { connection, models };
  } catch (error) {
    await connection.close(true);
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use MongoDB (${describeError(error)}). Check MONGODB_URL.`);
  }
}

/** For a caller that may empty the collections, so nothing in them may be another application's. */
export function connectMongo(url: string, collectionPrefix: string): Promise<Database> {
  return connect(url, collectionPrefix, async (models) => {
    await refuseForeignCollections(models);
    await requireWrites(models, PATIENCE_MS);
  });
}

function placeOf(connection: Connection): string {
  const { srvHost, hosts } = connection.getClient().options;
  return `MongoDB at ${srvHost ?? hosts.join(",")}, database ${connection.name}`;
}

export async function openMongo(url: string, options: StorageOptions): Promise<LastingStores> {
  const { connection, models } = await connect(url, options.sandbox ? "sandbox_" : "", async (models, version) => {
    // Once Menshen's data is there, it must open whatever lies beside it.
    const isFirstStart = version === 0;
    if (isFirstStart) await refuseForeignCollections(models);
    if (await models.Format.exists({ _id: FORMAT_ID, moving: true }))
      throw new StartupError("A move into this MongoDB database has not finished. Run menshen move again.");
    if (isFirstStart || !options.mayBeReadOnly) await requireWrites(models, PATIENCE_MS);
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
