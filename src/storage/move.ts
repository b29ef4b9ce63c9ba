import type { Model } from "mongoose";
import type { User } from "../accounts/user.js";
import type { EndedSession, Session } from "../sessions/session.js";
import { StartupError } from "../support/startup-error.js";
import type { StoredKey } from "../tokens/key-store.js";
import { keyDocument } from "./mongo/keys.js";
import { FORMAT_ID } from "./mongo/migrations.js";
import type { Models } from "./mongo/models.js";
import { connectMongo } from "./mongo/open.js";
import { sessionDocument } from "./mongo/sessions.js";
import { userDocument } from "./mongo/users.js";
import { openExpiring, type StorageOptions } from "./open-stores.js";
import { usesRedis } from "./redis/settings.js";
import { openExisting } from "./sqlite/backup.js";
import type { SqliteFile } from "./sqlite/database.js";
import { markAsMoved, openSqliteFile } from "./sqlite/open.js";

const PAGE = 2000;

interface Options extends StorageOptions {
  mongodbUrl: string;
  /** Seals a key with the secret that the new deployment has. */
  reseal(key: StoredKey): StoredKey;
  onProgress(table: string, rows: number): void;
}

function* pagesOf<Row>(file: SqliteFile, table: string, columns = "data"): Generator<Row[]> {
  const sql = `SELECT rowid AS position, ${columns} FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE}`;
  for (let after = 0; ; ) {
    const rows = file.all<Row & { position: number }>(sql, after);
    after = rows.at(-1)?.position ?? 0;
    if (after === 0) return;
    yield rows;
  }
}

/** A logout on the old server after the copy would be undone on the new one. */
function requireSoleUser(file: SqliteFile): void {
  try {
    file.execute("PRAGMA locking_mode = EXCLUSIVE; BEGIN IMMEDIATE; COMMIT");
  } catch {
    throw new StartupError("Another process has the SQLite data open. Stop the server, and run this again.");
  }
}

/** What an interrupted move or a trial start left behind is cleared. Real data never is. */
async function prepareTarget({ Format, ...models }: Models): Promise<void> {
  const wasInterrupted = await Format.exists({ moving: true });
  if (!wasInterrupted && ((await models.User.exists({})) || (await models.Client.exists({})))) {
    throw new StartupError("The MongoDB database has users or clients already. Move into an empty one.");
  }
  await Format.updateOne({ _id: FORMAT_ID }, { $set: { moving: true } });
  for (const model of Object.values(models)) await model.collection.deleteMany({});
}

async function copyLasting(file: SqliteFile, mongo: Models, keys: StoredKey[], { onProgress }: Options): Promise<void> {
  async function copy<Value, Document>(
    table: string,
    model: Model<Document>,
    convert: (value: Value) => object,
    columns?: string,
  ): Promise<void> {
    let rows = 0;
    for (const page of pagesOf<{ data: string }>(file, table, columns)) {
      await model.insertMany(
        page.map(({ data }) => convert(JSON.parse(data))),
        { lean: true },
      );
      rows += page.length;
      onProgress(table, rows);
    }
  }
  const withId = ({ id, ...rest }: { id: string }): object => ({ ...rest, _id: id });
  const expiring = ({ expiresAt, ...rest }: { id: string; expiresAt: number }): object => ({
    ...withId(rest),
    expiresAt: new Date(expiresAt),
  });

  await mongo.Key.insertMany(keys.map(keyDocument));
  await copy("clients", mongo.Client, withId);
  await copy("users", mongo.User, (user: User) => userDocument(user, 0));
  await copy("sessions", mongo.Session, (session: Session | EndedSession) =>
    session.ended ? expiring(session) : sessionDocument(session),
  );
  await copy(
    "revoked_tokens",
    mongo.RevokedToken,
    expiring,
    "json_object('id', jti, 'at', at, 'expiresAt', expires_at) AS data",
  );
  await copy("audit", mongo.Audit, withId);
}

/** Codes, opaque tokens and the budgets that are used up so far. */
async function copyExpiring(options: Options): Promise<void> {
  const target = await openExpiring(options);
  const file = openSqliteFile("expiring", options);
  try {
    for (const page of pagesOf<{ key: string; value: string; expires_at: number }>(
      file,
      "entries",
      "key, value, expires_at",
    )) {
      const now = options.clock();
      await Promise.all(
        page.map(({ key, value, expires_at }) => expires_at > now && target.expiring.set(key, value, expires_at - now)),
      );
    }
  } finally {
    file.close();
    await target.close();
  }
}

/** Copies everything from SQLite to MongoDB, and to Redis if there is one. The SQLite files keep their data. */
export async function moveToMongo(options: Options): Promise<void> {
  const file = openExisting(options);
  try {
    requireSoleUser(file);
    const keys = [...pagesOf<{ data: string }>(file, "keys")]
      .flat()
      .map(({ data }) => options.reseal(JSON.parse(data)));
    const { connection, models } = await connectMongo(options.mongodbUrl, options.sandbox ? "sandbox_" : "");
    try {
      await prepareTarget(models);
      if (usesRedis(options.redis, options.redisUrl)) await copyExpiring(options);
      await copyLasting(file, models, keys, options);
      await models.Format.updateOne({ _id: FORMAT_ID }, { $unset: { moving: 1 } });
      markAsMoved(options);
    } finally {
      await connection.close(true);
    }
  } finally {
    file.close();
  }
}
