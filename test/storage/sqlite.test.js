import { join } from "node:path";
import Database from "libsql";
import { openStores } from "#dist/storage/open-stores.js";
import { createLog } from "#dist/support/log.js";
import { embedded } from "../support/deployments.js";

let place;
const open = (now) => openStores({ ...place.options, redis: {}, clock: () => now, log: createLog("silent") });
const file = (name) => new Database(join(place.options.dataDir, name));

beforeEach(async () => {
  place = await embedded();
});
afterEach(() => place.remove());

test("expired rows are deleted, and live ones are kept", async () => {
  const stores = await open(0);
  await stores.expiring.set("short", "x", 1000);
  await stores.expiring.set("long", "x", 9000);
  await stores.close();
  await (await open(5000)).close();
  expect(file("expiring.db").prepare("SELECT key FROM entries").all()).toEqual([{ key: "long" }]);
});

test("a file from a newer release is refused", async () => {
  file("menshen.db").exec("PRAGMA user_version = 999");
  await expect(open(0)).rejects.toThrow(/format version 999.*newer Menshen/);
});
