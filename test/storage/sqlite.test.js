import { copyFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { createLog } from "#dist/base/log.js";
import { newUser } from "#dist/core/accounts/new-user.js";
import { embedded } from "../support/deployments.js";
import { askSql, runSql } from "../support/sqlite.js";

let place;
const opened = [];
async function open(now = 0) {
  opened.push(await openStores({ ...place.options, redis: {}, clock: () => now, log: createLog("silent") }));
  return opened.at(-1);
}
const at = (name) => join(place.options.dataDir, name);

beforeEach(async () => {
  place = await embedded();
});
afterEach(async () => {
  await Promise.all(opened.splice(0).map((stores) => stores.close()));
  await place.remove();
});

test("expired rows are deleted, and live ones are kept", async () => {
  const stores = await open(0);
  await stores.expiring.set("test:short", "x", 100_000);
  await stores.expiring.set("test:long", "x", 900_000);
  await stores.close();
  await (await open(500_000)).close();
  expect(askSql(at("expiring.db"), "SELECT key FROM entries WHERE key LIKE 'test:%'")).toEqual([{ key: "test:long" }]);
});

test("SQLite is 3.51.3 or later, where two processes cannot corrupt a file by resetting its journal", async () => {
  await (await open()).close();
  // The header names the version that last wrote the file: https://sqlite.org/fileformat2.html
  expect(readFileSync(at("menshen.db")).readUInt32BE(96)).toBeGreaterThanOrEqual(3_051_003);
});

test("a write that throws is undone alone, and the others of its turn run once", async () => {
  const { users } = await open();
  const [ann, bob, half] = ["ann", "bob", "half"].map((username) => newUser({ username }, 0));
  await users.create(ann);
  let edits = 0;
  const results = await Promise.allSettled([
    users.edit(ann.id, (user) => ({ ...user, nickname: `edit ${++edits}` })),
    // Its row is written before its identity is refused.
    users.create({ ...half, identifiers: [{ kind: "social", key: null }] }),
    users.create(bob),
  ]);
  expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
  const stored = await Promise.all([ann, half, bob].map(({ id }) => users.byId(id)));
  expect(stored).toEqual([{ ...ann, nickname: "edit 1" }, undefined, bob]);
});

test("closing commits the writes that wait, and refuses later ones", async () => {
  const stores = await open();
  const ann = newUser({}, 0);
  await Promise.all([stores.users.create(ann), stores.close()]);
  await expect(stores.users.create(newUser({}, 0))).rejects.toMatchObject({ code: "temporarily_unavailable" });
  expect(askSql(at("menshen.db"), "SELECT id FROM users_v2")).toEqual([{ id: ann.id }]);
});

test("text is compared whole, also after a NUL", async () => {
  const { users, expiring } = await open();
  const ann = await users.create(newUser({ identities: [{ key: "weixin:o1" }] }, 0));
  const bob = await users.create(newUser({ identities: [{ key: "weixin:o1\0b" }] }, 0));
  const owners = await Promise.all(
    ["weixin:o1", "weixin:o1\0b", "weixin:o1\0c"].map((key) => users.byIdentifier("social", key)),
  );
  expect(owners).toEqual([ann, bob, undefined]);
  await expiring.set("code", "x", 60_000);
  expect([await expiring.get("code\0"), await expiring.swap("code", "x\0y", "z")]).toEqual([undefined, false]);
});

test("whole numbers are stored as such, however large", async () => {
  const { keys } = await open();
  await keys.insert({ kid: "k", purpose: "ES256", generation: 1, tokenSeconds: 0, pinnedUntil: 0 });
  await keys.recordUse("k", { tokenSeconds: 900, pinnedUntil: 1_800_000_000_123 });
  const [{ data }] = askSql(at("menshen.db"), "SELECT data FROM keys");
  expect(data).toContain('"tokenSeconds":900,"pinnedUntil":1800000000123}');
});

describe("a file is refused, and left as it is,", () => {
  const released = (path) => copyFileSync("test/fixtures/format-1/menshen.db", path);
  const FOREIGN = /does not have Menshen's tables/;

  test.each([
    ["from a newer release", (path) => runSql(path, "PRAGMA user_version = 999"), /format version 999.*newer Menshen/],
    ["of no bytes", (path) => writeFileSync(path, ""), /is empty/],
    ["that was copied without its journal", (path) => runSql(path, "PRAGMA journal_mode = WAL"), /is empty/],
    ["that is not SQLite", (path) => writeFileSync(path, "some text\n".repeat(100)), /is damaged/],
    ["that is cut short", (path) => [released(path), truncateSync(path, 8192)], /is damaged/],
    [
      "whose tables are overwritten",
      (path) => [released(path), writeFileSync(path, readFileSync(path).fill(0xff, 4096, 8192))],
      /is damaged/,
    ],
    ["of another application", (path) => runSql(path, "CREATE TABLE orders (id)"), FOREIGN],
    [
      "of another application that counts versions too",
      (path) => runSql(path, "CREATE TABLE users (id, email); PRAGMA user_version = 1"),
      FOREIGN,
    ],
  ])("%s", async (_title, make, message) => {
    make(at("menshen.db"));
    const before = readFileSync(at("menshen.db"));
    await expect(open()).rejects.toThrow(message);
    expect(readFileSync(at("menshen.db")).equals(before)).toBe(true);
  });

  test("if it is another application's expiring.db", async () => {
    runSql(at("expiring.db"), "CREATE TABLE orders (id)");
    await expect(open()).rejects.toThrow(FOREIGN);
    expect(askSql(at("expiring.db"), "SELECT name FROM sqlite_schema")).toEqual([{ name: "orders" }]);
  });
});

test("an empty expiring.db is no loss", async () => {
  writeFileSync(at("expiring.db"), "");
  await expect((await open()).ping()).resolves.toBeUndefined();
});

test("a node is not ready once a newer release has migrated its file", async () => {
  const stores = await open();
  runSql(at("menshen.db"), "PRAGMA user_version = 3");
  await expect(stores.ping()).rejects.toMatchObject({ code: "temporarily_unavailable" });
  expect(askSql(at("menshen.db"), "PRAGMA user_version")).toEqual([{ user_version: 3 }]);
});
