import mongoose from "mongoose";
import { withMobile } from "#dist/core/accounts/identifiers.js";
import { eventually, startMongo } from "../../scripts/lib/processes.js";
import { describeWith } from "../support/deployments.js";
import { inParallel, newName, newNumber, ok, outcome, PASSWORD } from "../support/device.js";
import { crowd, writeFormat1 } from "../support/format-1.js";
import { startFront } from "../support/store-fronts.js";
import { useStoreTrials } from "../support/store-trials.js";
import { askMongo, startReplicaSet } from "../support/topologies.js";

const { MongoClient } = mongoose.mongo;
const UNAVAILABLE = "503 temporarily_unavailable";
const PHONE = { id: "phone" };
const signUp = async (node, username = newName()) =>
  outcome(await node.device().post("/user/regist", { username, password: PASSWORD }));

describeWith("ownStores")("a MongoDB either serves, or is named as the cause", () => {
  const { own, start, command } = useStoreTrials();
  let mongo;
  let client;
  let host;
  beforeAll(async () => {
    mongo = await startMongo("--auth", "--setParameter", "ttlMonitorSleepSecs=1");
    await askMongo(mongo, { createUser: "root", pwd: "pw", roles: ["root"] });
    host = `127.0.0.1:${mongo.port}`;
    client = await MongoClient.connect(`mongodb://root:pw@${host}`);
  });
  afterAll(() => client.close().then(mongo.stop));

  async function newDatabase(user = { roles: ["readWrite"] }) {
    const db = client.db(newName("db"));
    await db.command({ createUser: "menshen", pwd: "pw", ...user });
    const setRoles = (...roles) => db.command({ updateUser: "menshen", roles });
    return { db, setRoles, mongodbUrl: `mongodb://menshen:pw@${host}/${db.databaseName}` };
  }

  test("with no database name, another application's test.users is refused, and Menshen's own opens", async () => {
    const [mongodbUrl, users] = [`mongodb://root:pw@${host}`, client.db("test").collection("users")];
    await users.insertOne({ email: "ann@example.com" });
    await expect(start({ mongodbUrl })).rejects.toThrow(/test\.users.*MONGODB_URL/);
    await users.drop();
    const { tokens } = await (await start({ mongodbUrl })).device(PHONE).signUp();
    const node = await start({ mongodbUrl });
    expect(outcome(await node.device(PHONE).refresh(tokens))).toBe("200");
    expect(node.logs()).toContain("MONGODB_URL names no database");
  });

  test("a user who may only read fails /readyz, the start and doctor", async () => {
    const { mongodbUrl, setRoles } = await newDatabase();
    const node = await start({ mongodbUrl });
    await setRoles("read");
    expect(await node.readiness()).toBe(503);
    await expect(start({ mongodbUrl })).rejects.toThrow("not authorized");
    const doctor = await command(["doctor"], { MONGODB_URL: mongodbUrl });
    expect(doctor).toMatchObject({ code: 1, stdout: expect.stringMatching(/^problem: .*not authorized/m) });
    await setRoles("readWrite");
    await node.becomesReady();
  });

  test("a command that only reads may use such a user", async () => {
    const { mongodbUrl, setRoles } = await newDatabase();
    await (await start({ mongodbUrl })).stop();
    await setRoles("read");
    expect(await (await start({ mongodbUrl, mayBeReadOnly: true })).readiness()).toBe(503);
  });

  test("the role readWrite can upgrade from format 1, and a user who may only read changes nothing", async () => {
    const { db, mongodbUrl, setRoles } = await newDatabase();
    await writeFormat1({ mongodbUrl }, crowd(3));
    await setRoles("read");
    await expect(start({ mongodbUrl })).rejects.toThrow("not authorized");
    expect(await db.collection("format").findOne()).toEqual({ _id: "menshen", version: 1 });
    await setRoles("readWrite");
    expect(await (await start({ mongodbUrl })).readiness()).toBe(200);
    expect(await db.collection("users").countDocuments({ "identifiers.kind": "mobile" })).toBe(3);
  });

  test("expired sessions and records are deleted, and the others stay", async () => {
    const { db, mongodbUrl } = await newDatabase();
    const { sessions, records } = (await start({ mongodbUrl })).stores;
    for (const [id, expiresAt] of Object.entries({ later: Date.now() + 3_600_000, over: 1 })) {
      await sessions.insert({ id, userId: "ann", kind: "app", clientId: "app", expiresAt });
      await records.put({ kind: "note", key: id, value: id, expiresAt });
    }
    await records.put({ kind: "note", key: "ever", value: "ever" });
    const left = async () => [
      ...(await db.collection("sessions").distinct("_id")),
      ...(await db.collection("menshen_records").distinct("value")),
    ];
    await eventually(async () => !(await left()).includes("over"), "MongoDB to delete what has expired");
    expect(await left()).toEqual(["later", "ever", "later"]);
  });

  test("a role that lacks one right is named, and one that cannot list indexes still serves", async () => {
    const { db, mongodbUrl, setRoles } = await newDatabase();
    const on = (collection, ...actions) => ({ resource: { db: db.databaseName, collection }, actions });
    const removable = ["sessions", "keys", "clients", "audit", "revoked_tokens"].map((name) => on(name, "remove"));
    const privileges = [on("", "find", "insert", "update", "createIndex"), ...removable];
    await db.command({ createRole: "narrow", roles: [], privileges });
    await setRoles("narrow");
    const node = await start({ mongodbUrl });
    expect([await signUp(node), await node.readiness()]).toEqual(["200", 200]);
    expect(node.logs()).toMatch(/lacks remove on \S+\.users/);
  });

  test("under fsyncLock, /readyz fails until the unlock, and a start does not hang", async () => {
    const [used, fresh] = [await newDatabase(), await newDatabase()];
    const node = await start({ mongodbUrl: used.mongodbUrl });
    await client.db("admin").command({ fsync: 1, lock: true });
    try {
      expect(await node.readiness()).toBe(503);
      await Promise.all(
        [used, fresh].map(({ mongodbUrl }) => expect(start({ mongodbUrl })).rejects.toThrow("fsyncLock")),
      );
    } finally {
      await client.db("admin").command({ fsyncUnlock: 1 });
    }
    await node.becomesReady();
  });

  test("the URL's options cannot weaken reads and writes", async () => {
    const { db, mongodbUrl } = await newDatabase();
    const node = await start({ mongodbUrl: `${mongodbUrl}?readConcernLevel=local&journal=false&w=1&appName=mine` });
    await db.command({ profile: 2 });
    await node.device().signUp();
    await db.command({ profile: 0 });
    const seen = (field) => db.collection("system.profile").distinct(`command.${field}`, { appName: "mine" });
    expect([await seen("readConcern"), await seen("writeConcern")]).toEqual([
      [{ level: "majority" }],
      [{ w: "majority" }],
    ]);
    expect(node.logs()).toContain("readConcernLevel, journal, w");
  });

  test("a collation on Menshen's own data is a problem", async () => {
    const { db, mongodbUrl } = await newDatabase();
    await (await start({ mongodbUrl })).stop();
    await db.dropCollection("clients");
    await db.createCollection("clients", { collation: { locale: "en", strength: 1 } });
    const findings = await (await start({ mongodbUrl })).stores.diagnose();
    expect(findings).toEqual([{ level: "problem", text: expect.stringMatching(/clients has a collation/) }]);
  });

  describe("without its unique indexes", () => {
    test("a name still gets one account", async () => {
      const { db, mongodbUrl } = await newDatabase();
      const node = await start({ mongodbUrl });
      await node.device().signUp();
      await db.collection("users").dropIndexes();
      await inParallel(4, () => signUp(node, "ann"));
      await node.becomesReady();
      await signUp(node, "ann");
      expect(await db.collection("users").countDocuments({ usernameKey: "ann" })).toBe(1);
    });

    test("an edit cannot take another account's number", async () => {
      const { db, mongodbUrl } = await newDatabase();
      const [node, mobile] = [await start({ mongodbUrl }), newNumber()];
      await node.device().smsLogin(mobile);
      const { id } = await node.device().signUp();
      await db.collection("users").dropIndex("mobile_1");
      await db
        .collection("users")
        .createIndex({ mobile: 1 }, { unique: true, partialFilterExpression: { x: 1 }, name: "x" });
      await node.stores.users.edit(id, (user) => withMobile(user, mobile)).catch(() => {});
      expect(await db.collection("users").countDocuments({ mobile })).toBe(1);
    });

    test("duplicates stop sign-ups and /readyz until they are gone, and sessions go on", async () => {
      const { db, mongodbUrl } = await newDatabase();
      const [first, users] = [await start({ mongodbUrl }), db.collection("users")];
      const { id, tokens } = await first.device(PHONE).signUp();
      await first.stop();
      await Promise.all([users.dropIndexes(), db.collection("sessions").dropIndexes()]);
      await users.insertOne({ ...(await users.findOne({ _id: id })), _id: "twin" });

      const node = await start({ mongodbUrl });
      expect(node.logs()).toContain("MongoDB lacks an index");
      expect([await signUp(node), await node.readiness()]).toEqual([UNAVAILABLE, 503]);
      expect(outcome(await node.device(PHONE).refresh(tokens))).toBe("200");
      expect(await node.stores.users.edit(id, (user) => ({ ...user, disabled: true }))).toHaveProperty(
        "disabled",
        true,
      );
      await node.stores.users.remove("twin");
      await node.becomesReady();
      expect(await signUp(node)).toBe("200");
      await eventually(
        async () => (await db.collection("sessions").indexes()).some(({ unique }) => unique),
        "the index",
      );
    });
  });

  test.each([
    ["dropped", async () => {}],
    ["swapped for another deployment's", async (mongodbUrl) => (await start({ mongodbUrl })).stop()],
  ])("a database that is %s signs nobody out, and serves again once restored", async (_title, refill) => {
    const { db, mongodbUrl } = await newDatabase();
    const node = await start({ mongodbUrl });
    const device = node.device();
    const { tokens, username } = await device.signUp();
    const names = ["users", "sessions", "format", "keys"];
    const backup = await Promise.all(names.map((name) => db.collection(name).find().toArray()));
    await db.dropDatabase();
    await refill(mongodbUrl);

    const answers = [await device.refresh(tokens), await device.me(tokens), await device.passwordLogin(username)];
    expect([...answers.map(outcome), await signUp(node)]).toEqual(Array(4).fill(UNAVAILABLE));
    expect([await node.readiness(), await db.collection("users").countDocuments()]).toEqual([503, 0]);

    await db.dropDatabase();
    for (const [index, name] of names.entries()) await db.collection(name).insertMany(backup[index]);
    await node.becomesReady();
    await ok(device.refresh(tokens));
  });

  test("a server that is too old is named", async () => {
    // The answer of MongoDB 4.0 to the driver's greeting differs in this number.
    const reply = (text) => text.replace(/maxWireVersion\0./gs, "maxWireVersion\0\x07");
    const { port } = await own(startFront({ target: mongo, reply }));
    await expect(start({ mongodbUrl: `mongodb://127.0.0.1:${port}/menshen` })).rejects.toThrow("MongoDB 4.4");
  });

  test("a replica set with one of three members down can be upgraded from format 1", async () => {
    const set = await own(startReplicaSet(3));
    await writeFormat1({ mongodbUrl: set.url }, crowd(3));
    const [primary, secondary] = [await set.primary(), await set.secondary()];
    await secondary.kill();
    expect(await (await start({ mongodbUrl: set.url })).readiness()).toBe(200);
    const { cursor } = await askMongo(primary, { listIndexes: "users" }, "menshen");
    expect(cursor.firstBatch.map(({ name }) => name)).toContain("no_users_of_format_1");
  }, 180_000);

  test("a secondary is refused, and a replica set without a write majority is not ready", async () => {
    const set = await own(startReplicaSet());
    const node = await start({ mongodbUrl: set.url });
    const secondary = await set.secondary();
    await expect(start({ mongodbUrl: `${secondary.url}/menshen?directConnection=true` })).rejects.toThrow(
      "not primary",
    );
    // A locked secondary still votes, so the primary stays, but it confirms no write.
    await askMongo(secondary, { fsync: 1, lock: true });
    const whileLocked = await node.readiness();
    await askMongo(secondary, { fsyncUnlock: 1 });
    expect(whileLocked).toBe(503);
    await node.becomesReady();
  }, 180_000);
});
