import mongoose, { type Connection } from "mongoose";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { guardFor, STORE_TIMEOUT_MS } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { LastingStores } from "../stores.js";
import { mongoAudit } from "./audit.js";
import { mongoClients } from "./clients.js";
import { missingIndexes } from "./indexes.js";
import { mongoKeys } from "./keys.js";
import { migrate } from "./migrations.js";
import { defineModels, type Models } from "./models.js";
import { mongoRevokedTokens } from "./revoked-tokens.js";
import { mongoSessions } from "./sessions.js";
import { mongoUsers } from "./users.js";

const NAME = "MongoDB";

export async function connectMongo(
  url: string,
  collectionPrefix: string,
): Promise<{ connection: Connection; models: Models }> {
  // An instance of our own, so that a host application's global mongoose settings and plugins do not reach us.
  const connection = new mongoose.Mongoose().createConnection();
  try {
    await connection.openUri(url, {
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
    await migrate(models);
    return { connection, models };
  } catch (error) {
    await connection.close(true);
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot use MongoDB (${describeError(error)}). Check MONGODB_URL.`);
  }
}

export async function openMongo(url: string, { sandbox, watchStore }: StorageOptions): Promise<LastingStores> {
  const { connection, models } = await connectMongo(url, sandbox ? "sandbox_" : "");
  if (await models.Format.exists({ moving: true })) {
    await connection.close(true);
    throw new StartupError("A move into this MongoDB database has not finished. Run menshen move again.");
  }
  const guard = guardFor(NAME, watchStore, STORE_TIMEOUT_MS);
  return {
    ...guard({ ping: async () => void (await models.Format.findOne().lean()), diagnose: () => missingIndexes(models) }),
    close: () => connection.close(true),
    users: guard(mongoUsers(models.User)),
    sessions: guard(mongoSessions(models.Session)),
    revokedTokens: guard(mongoRevokedTokens(models.RevokedToken)),
    keys: guard(mongoKeys(models.Key)),
    clients: guard(mongoClients(models.Client)),
    audit: guard(mongoAudit(models.Audit)),
  };
}
