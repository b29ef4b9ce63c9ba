// Writes data as release 0.1 stored it, far faster than through its routes.
import { randomUUID } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import mongoose from "mongoose";
import { SqliteConnection } from "#dist/adapters/stores/sqlite/connection.js";
import { migrate } from "#dist/adapters/stores/sqlite/format.js";
import { LASTING_MIGRATIONS } from "#dist/adapters/stores/sqlite/migrations.js";

const MONTH_MS = 30 * 86_400_000;
const BATCH = 5000;
const FIXTURE = new URL("../fixtures/format-1/mongodb.json", import.meta.url);

export function oldUser(fields) {
  const lists = { authorities: ["ROLE_USER"], identities: [], consents: [] };
  return { id: randomUUID(), ...lists, claims: {}, disabled: false, createdAt: 1000, ...fields };
}

export function oldSession(fields) {
  const times = { authTime: 2000, createdAt: 3000, expiresAt: Date.now() + MONTH_MS };
  const login = { clientId: "app", deviceId: "phone", scope: ["all"], amr: ["pwd"] };
  return { id: randomUUID(), ...login, ...times, rotation: { newest: 0, issuedAt: 3000 }, ...fields };
}

/** Users with a name, a number and a password, and one session each. Each list can be read once. */
export function crowd(count) {
  const ids = Array.from({ length: count }, () => randomUUID());
  function* users() {
    for (const [index, id] of ids.entries()) {
      const username = `u${id.slice(0, 6)}-${index}`;
      const mobile = `+86139${`${(index * 7919) % 1e8}`.padStart(8, "0")}`;
      const passwordHash = `$2b$10$${id}${id.slice(0, 17)}`;
      yield oldUser({ id, username, usernameKey: username, mobile, passwordHash, nickname: `用户${index}` });
    }
  }
  function* sessions() {
    const now = Date.now();
    const rotation = { newest: 1, issuedAt: now, previous: { number: 0, usedAt: now } };
    for (const userId of ids)
      yield oldSession({ userId, deviceId: randomUUID(), authTime: now, createdAt: now, rotation });
  }
  return { ids, users: users(), sessions: sessions() };
}

const keysOf = ({ key, unionKey }) => (unionKey === undefined ? [key] : [key, unionKey]);

function writeSqlite(dataDir, { users = [], sessions = [], revoked = [] }) {
  const path = join(dataDir, "menshen.db");
  mkdirSync(dataDir, { recursive: true });
  writeFileSync(path, "", { flag: "wx", mode: 0o600 });
  migrate(path, LASTING_MIGRATIONS.slice(0, 1), () => 0);
  const file = new SqliteConnection(path);
  const insert = (table, ...values) =>
    file.run(`INSERT OR IGNORE INTO ${table} VALUES (${values.map(() => "?")})`, ...values.map((it) => it ?? null));
  file.execute("PRAGMA file.cache_size = -500000; BEGIN");
  for (const user of users) {
    insert("users", user.id, user.usernameKey, user.mobile, JSON.stringify(user));
    for (const key of user.identities.flatMap(keysOf)) insert("identity_keys", key, user.id);
  }
  for (const it of sessions) {
    insert("sessions", it.id, it.userId, it.clientId, it.deviceId, it.ended?.at, it.expiresAt, JSON.stringify(it));
  }
  for (const { jti, at, expiresAt } of revoked) insert("revoked_tokens", jti, at, expiresAt);
  file.execute("COMMIT; PRAGMA file.journal_mode = WAL");
  file.close();
}

const DOCUMENT_OF = {
  users: ({ id, claims, identities, ...rest }) => ({
    ...rest,
    _id: id,
    revision: 0,
    claims: JSON.stringify(claims),
    identities: identities.map((it) => ({ ...it, keys: keysOf(it) })),
  }),
  sessions: ({ id, expiresAt, ...rest }) => ({
    ...rest,
    _id: id,
    ...(!rest.ended && { live: true }),
    expiresAt: new Date(expiresAt),
  }),
  revoked_tokens: ({ jti, at, expiresAt }) => ({ _id: jti, at, expiresAt: new Date(expiresAt) }),
};

export async function inMongo(url, work) {
  const client = await mongoose.mongo.MongoClient.connect(url);
  return work(client.db()).finally(() => client.close());
}

/** Adds documents, and leaves the format version as it is. */
export async function insertOldDocuments(db, { users = [], sessions = [], revoked = [] }) {
  for (const [name, values] of Object.entries({ users, sessions, revoked_tokens: revoked })) {
    const batch = [];
    for (const value of values) {
      batch.push(DOCUMENT_OF[name](value));
      if (batch.length === BATCH) await db.collection(name).insertMany(batch.splice(0));
    }
    if (batch.length > 0) await db.collection(name).insertMany(batch);
  }
}

async function writeMongo(db, data) {
  await insertOldDocuments(db, data);
  const { collections } = JSON.parse(readFileSync(FIXTURE, "utf8"));
  for (const [name, { indexes }] of Object.entries(mongoose.mongo.BSON.EJSON.deserialize(collections))) {
    await db.collection(name).createIndexes(indexes);
  }
  await db.collection("format").insertOne({ _id: "menshen", version: 1 });
}

/** Makes a new store of format 1: the MongoDB database if there is a URL, or else the SQLite file. */
export async function writeFormat1({ dataDir, mongodbUrl }, data) {
  if (mongodbUrl) await inMongo(mongodbUrl, (db) => writeMongo(db, data));
  else writeSqlite(dataDir, data);
}
