import { createPrivateKey } from "node:crypto";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import mongoose from "mongoose";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { createLog } from "#dist/base/log.js";
import { freePort } from "../../scripts/lib/processes.js";
import { asAdmin } from "../support/admin.js";
import { describeWith, embedded, networked, SECRET } from "../support/deployments.js";
import { claimsOf, ok, outcome } from "../support/device.js";
import { keyLogin } from "../support/device-keys.js";
import { keyOf } from "../support/dpop.js";
import { FIXTURE_SETTINGS } from "../support/fixture.js";
import { useServer } from "../support/server.js";
import { useStoreTrials } from "../support/store-trials.js";

async function restoreSqlite(folder) {
  const place = await embedded();
  cpSync(join(folder, "menshen.db"), join(place.options.dataDir, "menshen.db"));
  return place;
}

const notSoon = (expiry) =>
  Array.isArray(expiry) ? expiry.map(notSoon) : new Date(Math.max(expiry, Date.now() + 3_600_000));

async function restoreMongo(_folder, { collections }) {
  const place = await networked();
  const client = await mongoose.mongo.MongoClient.connect(place.options.mongodbUrl);
  for (const [name, { indexes, documents }] of Object.entries(mongoose.mongo.BSON.EJSON.deserialize(collections))) {
    // MongoDB expires rows by the real clock, and the test runs at the fixture's.
    const kept = documents.map((it) => (it.expiresAt ? { ...it, expiresAt: notSoon(it.expiresAt) } : it));
    await client.db().collection(name).createIndexes(indexes);
    if (kept.length > 0) await client.db().collection(name).insertMany(kept);
  }
  await client.close();
  return place;
}

const STORES = [
  ["sqlite", describe, restoreSqlite],
  ["mongodb", describeWith("stores"), restoreMongo],
];

for (const format of readdirSync("test/fixtures")) {
  for (const [store, suite, restore] of STORES) {
    suite(`data of ${format}, in ${store}`, () => {
      const folder = join("test/fixtures", format);
      const held = JSON.parse(readFileSync(join(folder, `${store}.json`), "utf8"));
      const server = useServer(
        async () => ({ ...(await restore(folder, held)), startsAt: held.writtenAt }),
        FIXTURE_SETTINGS,
      );

      test("opens whole, with its tokens, its cookie and its client", async () => {
        const phone = server.device({ id: "phone", client: "lasting" });

        expect(await ok(phone.me(held.live))).toMatchObject({
          id: held.userId,
          username: "ann",
          claims: { tier: "gold" },
        });
        expect(outcome(await phone.refresh(held.live))).toBe("200");
        expect((await phone.me(held.ended)).body.reason).toBe("logout");
        const visitor = Object.assign(server.visitor(), { cookies: new Map(held.cookies) });
        expect((await visitor.authorize("site", { prompt: "none" })).answer).toHaveProperty("code");
        await ok(
          phone.bare("post", "/oauth/token").auth("job", held.clientSecret).send({ grant_type: "client_credentials" }),
        );
        expect(
          (await ok(asAdmin(server, `get /admin/audit?type=account_created&userId=${held.userId}`))).events,
        ).toMatchObject([{ userId: held.userId }]);
      });

      if (format !== "format-1")
        test("has its guest, whose tokens are bound, whose phone is attested and whose key logs in", async () => {
          const { tokens, dpopKey, deviceKey } = held.guest;
          const read = (key) => keyOf(createPrivateKey({ key, format: "jwk" }));
          const phone = server.keyedDevice({ id: "keyed-phone", client: "keyed", key: read(dpopKey) });
          const renewed = await ok(phone.refresh(tokens));
          const { devices } = await ok(phone.bearer("get", "/user/devices", renewed));
          expect(devices).toMatchObject([{ bound: true, attested: true }]);
          expect(claimsOf(await keyLogin(phone, read(deviceKey)))).toMatchObject({ guest: true, amr: ["swk"] });
        });

      test("logs its user in by password, SMS and WeChat", async () => {
        const device = server.device();
        const logins = [
          await device.passwordLogin("ann"),
          await device.post("/authentication/mobile", await device.smsProof("+8613800138000")),
          await device.socialLogin("weixin", { name: "小明" }),
        ];
        expect(logins.map((answer) => claimsOf(answer).sub)).toEqual([held.userId, held.userId, held.userId]);
      });
    });
  }
}

for (const [store, suite, restore] of STORES) {
  suite(`a first start on format-1, in ${store}`, () => {
    const folder = "test/fixtures/format-1";
    const otherSecret = "another-secret-0123456789-abcdefghij";
    let place;
    beforeEach(async () => {
      place = await restore(folder, JSON.parse(readFileSync(join(folder, `${store}.json`), "utf8")));
    });
    const trials = useStoreTrials();
    afterEach(() => place.remove());
    const start = (changes) => trials.start({ ...place.options, ...changes }, { redis: { prefix: place.redisPrefix } });

    async function expectUnconverted() {
      const common = { redis: { prefix: place.redisPrefix }, clock: Date.now, log: createLog("silent") };
      const opening = openStores({ ...place.options, ...common, keepsFormat: true });
      await expect(opening.then((stores) => stores.close())).rejects.toThrow("has not been upgraded");
    }

    test("converts nothing if the secret does not open the keys", async () => {
      await expect(start({ secret: otherSecret })).rejects.toThrow("MENSHEN_SECRET does not open");
      await expectUnconverted();
    });

    test("converts nothing if Redis cannot be used", async () => {
      await expect(start({ redisUrl: `redis://127.0.0.1:${await freePort()}` })).rejects.toThrow("Cannot use Redis");
      await expectUnconverted();
    });

    test.each([
      ["the previous secret", { secret: otherSecret, previousSecret: SECRET }],
      ["a secret that came with a line end", { secret: `${SECRET}\n` }],
    ])("takes %s", async (_title, changes) => expect(await (await start(changes)).readiness()).toBe(200));
  });
}
