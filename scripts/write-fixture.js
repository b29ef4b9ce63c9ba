// Writes the data set that later releases must still open: node scripts/write-fixture.js test/fixtures/format-N
// Run it once for each new format version, on the release that brings it. It needs mongod.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import mongoose from "mongoose";
import { parseConfig } from "#dist/server/config/parse-config.js";
import { serve } from "#dist/server/serve.js";
import { asAdmin } from "../test/support/admin.js";
import { attestedDevice, phones } from "../test/support/attested.js";
import { SECRET } from "../test/support/deployments.js";
import { clientSecret, Device, ok } from "../test/support/device.js";
import { enrolled } from "../test/support/device-keys.js";
import { KeyedDevice } from "../test/support/dpop.js";
import { FIXTURE_SETTINGS } from "../test/support/fixture.js";
import { startOutside } from "../test/support/outside.js";
import { testConfig } from "../test/support/server.js";
import { Visitor } from "../test/support/visitor.js";
import { removeFolder, startMongo, temporaryFolder } from "./lib/processes.js";

const target = process.argv[2];
mkdirSync(target, { recursive: true });
const save = (name, value) => writeFileSync(join(target, name), `${JSON.stringify(value, null, 2)}\n`, { flag: "wx" });

/** A guest on an attested phone, with bound tokens and a device key. */
async function addKeyedGuest(server) {
  const client = {
    id: "keyed",
    secret: clientSecret("keyed"),
    logins: ["guest", "device"],
    refreshTokenSeconds: 315_360_000,
  };
  await ok(asAdmin(server, "post /admin/clients", { ...client, dpop: "required", attestation: phones.settings }));
  const phone = await attestedDevice(server, { id: "keyed-phone", client: client.id });
  const { tokens, key } = await enrolled(phone, await ok(phone.post("/authentication/guest")));
  const [dpopKey, deviceKey] = [phone.key, key].map(({ privateKey }) => privateKey.export({ format: "jwk" }));
  return { tokens, dpopKey, deviceKey };
}

/** Gives what the users and clients of this data set hold. */
async function populate(dataDir, mongodbUrl) {
  const outside = await startOutside(Date.now);
  const config = parseConfig(testConfig(outside, { ...FIXTURE_SETTINGS, log: { level: "silent" } }));
  const node = await serve(config, { dataDir, mongodbUrl, secret: SECRET, host: "127.0.0.1", port: 0 });
  const server = {
    url: node.url,
    issuer: config.issuer,
    outside,
    device: (options) => new Device(server, options),
    keyedDevice: (options) => new KeyedDevice(server, options),
  };

  const phone = server.device({ id: "phone", client: "lasting" });
  const { signUpToken } = (await phone.socialLogin("weixin", { name: "小明" })).body;
  const account = await phone.signUp({ username: "ann", ...(await phone.smsProof("+8613800138000")), signUpToken });
  await ok(asAdmin(server, `patch /admin/users/${account.id}`, { claims: { tier: "gold" } }));
  const ended = await ok(server.device({ client: "lasting" }).passwordLogin("ann"));
  await ok(phone.bearer("post", "/user/logout", ended));
  const visitor = new Visitor(server);
  await visitor.tokensFor("site", account);
  const { secret } = await ok(asAdmin(server, "post /admin/clients", { id: "job", grants: ["client_credentials"] }));
  const live = await ok(phone.refresh(account.tokens));

  const guest = await addKeyedGuest(server);

  await Promise.all([node.close(), outside.close()]);
  return {
    writtenAt: Date.now(),
    userId: account.id,
    live,
    ended,
    cookies: [...visitor.cookies],
    clientSecret: secret,
    guest,
  };
}

const [folder, mongo] = [temporaryFolder(), await startMongo()];
try {
  save("sqlite.json", await populate(join(folder, "sqlite")));
  cpSync(join(folder, "sqlite/menshen.db"), join(target, "menshen.db"));

  const held = await populate(join(folder, "mongodb"), `${mongo.url}/menshen`);
  const client = await mongoose.mongo.MongoClient.connect(mongo.url);
  const collections = {};
  for (const collection of await client.db("menshen").collections()) {
    collections[collection.collectionName] = {
      indexes: await collection.indexes(),
      documents: await collection.find().toArray(),
    };
  }
  save("mongodb.json", { ...held, collections: mongoose.mongo.BSON.EJSON.serialize(collections) });
  await client.close();
} finally {
  await mongo.stop();
  removeFolder(folder);
}
