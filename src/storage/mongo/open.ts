import mongoose, { type Connection } from "mongoose";
import { describeError } from "../../support/log.js";
import { StartupError } from "../../support/startup-error.js";
import { guarded, STORE_TIMEOUT_MS } from "../guard.js";
import type { StorageOptions } from "../open-stores.js";
import type { LastingStores } from "../stores.js";
import { mongoKeys } from "./keys.js";
import { migrate } from "./migrations.js";
import { defineModels, type Models } from "./models.js";
import { mongoRevokedTokens } from "./revoked-tokens.js";
import { mongoSessions } from "./sessions.js";
import { mongoUsers } from "./users.js";

const NAME = "MongoDB";

async function connect(url: string, collectionPrefix: string): Promise<{ connection: Connection; models: Models }> {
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

export async function openMongo(url: string, { sandbox }: StorageOptions): Promise<LastingStores> {
  const { connection, models } = await connect(url, sandbox ? "sandbox_" : "");
  return {
    ...guarded(NAME, { ping: async () => void (await models.Format.findOne().lean()) }, STORE_TIMEOUT_MS),
    close: () => connection.close(true),
    users: guarded(NAME, mongoUsers(models.User), STORE_TIMEOUT_MS),
    sessions: guarded(NAME, mongoSessions(models.Session), STORE_TIMEOUT_MS),
    revokedTokens: guarded(NAME, mongoRevokedTokens(models.RevokedToken), STORE_TIMEOUT_MS),
    keys: guarded(NAME, mongoKeys(models.Key), STORE_TIMEOUT_MS),
  };
}
