import { spawn } from "node:child_process";
import { once } from "node:events";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { createLog } from "#dist/base/log.js";
import { cliCommand, eventually } from "../../scripts/lib/processes.js";
import { NEEDS } from "../../scripts/lib/test-needs.js";
import { run, useCli } from "../support/cli.js";
import { describeWith, embedded, networked } from "../support/deployments.js";
import { inParallel } from "../support/device.js";
import { crowd, inMongo, writeFormat1 } from "../support/format-1.js";
import { slow } from "../support/slow.js";
import { askSql } from "../support/sqlite.js";

const USERS = 40_000;
const LIMIT_MS = 300_000;

function useOldStore(makePlace) {
  const cli = useCli();
  const store = {
    cli,

    /** Starts a server, and kills it as soon as `isDue` says so. */
    async killWhen(isDue) {
      const [program, args, options] = cliCommand(["serve"], cli.folder, store.env);
      const child = spawn(program, args, { ...options, stdio: "ignore" });
      const exited = once(child, "exit");
      await eventually(isDue, "the upgrade to get there", LIMIT_MS / 2).finally(() => child.kill("SIGKILL"));
      await exited;
    },

    async expectWhole() {
      const { options, redisPrefix } = store.place;
      const common = { redis: { prefix: redisPrefix }, clock: Date.now, log: createLog("silent") };
      const { users, sessions, close } = await openStores({ ...options, ...common, keepsFormat: true });
      const isWhole = async (id) => {
        const [user, [session]] = await Promise.all([users.byId(id), sessions.liveOfUser(id)]);
        const found = await users.byIdentifier("mobile", user.identifiers[1].key);
        return found.id === id && user.credentials[0].hash.includes(id) && session.proofs[0].method === "pwd";
      };
      let whole = 0;
      try {
        for (let at = 0; at < USERS; at += 500) {
          whole += (await Promise.all(store.ids.slice(at, at + 500).map(isWhole))).filter(Boolean).length;
        }
      } finally {
        await close();
      }
      expect(whole).toBe(USERS);
    },
  };

  beforeEach(async () => {
    const [place, { ids, ...data }] = [await makePlace(), crowd(USERS)];
    const { dataDir, secret, mongodbUrl, redisUrl } = place.options;
    const stores = mongodbUrl && { MONGODB_URL: mongodbUrl, REDIS_URL: redisUrl };
    Object.assign(store, {
      place,
      ids,
      env: { PORT: "0", MENSHEN_DATA_DIR: dataDir, MENSHEN_SECRET: secret, ...stores },
    });
    writeFileSync(join(cli.folder, "menshen.yaml"), JSON.stringify({ redis: { prefix: place.redisPrefix } }));
    await writeFormat1(place.options, data);
  }, LIMIT_MS);
  afterEach(() => store.place.remove());
  return store;
}

slow(describe)("an upgrade of SQLite", () => {
  const store = useOldStore(embedded);
  const path = () => join(store.place.options.dataDir, "menshen.db");
  const journalBytes = () => statSync(`${path()}-wal`, { throwIfNoEntry: false })?.size ?? 0;
  function expectUntouched() {
    const sql = `SELECT user_version, (SELECT count(*) FROM users) AS users, (SELECT count(*) FROM sessions) AS sessions
                 FROM pragma_user_version`;
    expect(askSql(path(), sql)).toEqual([{ user_version: 1, users: USERS, sessions: USERS }]);
  }

  test(
    "that is killed half way changes nothing, and of three next starts one does it",
    async () => {
      await store.killWhen(() => journalBytes() > 1e6);
      expectUntouched();
      const servers = await inParallel(3, () => store.cli.serve(store.env));
      expect(servers.filter((server) => server.output().includes("Upgrading "))).toHaveLength(1);
      await store.expectWhole();
    },
    LIMIT_MS,
  );

  (NEEDS.linuxTools.met ? test : test.skip)(
    "that runs out of disk says so, and changes nothing",
    async () => {
      const [program, args, options] = cliCommand(["serve"], store.cli.folder, store.env);
      const { code, stderr } = await run("prlimit", ["--fsize=5000000:", program, ...args], options);
      expect([code, stderr]).toEqual([1, expect.stringMatching(/disk is full.*was undone.*free space/)]);
      expect(journalBytes()).toBe(0);
      expectUntouched();
    },
    LIMIT_MS,
  );
});

slow(describeWith("stores"))("an upgrade of MongoDB", () => {
  const store = useOldStore(networked);

  test(
    "that is killed among the users, and again among the sessions, is finished by three next starts",
    () =>
      inMongo(store.place.options.mongodbUrl, async (db) => {
        const [users, sessions] = [db.collection("users"), db.collection("sessions")];
        const OLD = { users: { identifiers: { $exists: false } }, sessions: { data: { $exists: false } } };
        for (const collection of [users, sessions]) {
          const old = OLD[collection.collectionName];
          const { _id } = await collection.findOne({}, { sort: { _id: 1 } });
          await store.killWhen(async () => !(await collection.findOne({ _id, ...old })));
          expect(await collection.countDocuments(old)).toBeGreaterThan(0);
          expect(await db.collection("format").findOne()).toMatchObject({ version: 2, upgrading: true });
          const command = await store.cli.run(["users", "export"], store.env);
          expect(command).toMatchObject({ code: 1, stderr: expect.stringContaining("run menshen serve") });
        }
        await inParallel(3, () => store.cli.serve(store.env));
        expect([await users.countDocuments(OLD.users), await sessions.countDocuments(OLD.sessions)]).toEqual([0, 0]);
        expect(await users.distinct("revision")).toEqual([1]);
        await store.expectWhole();
      }),
    LIMIT_MS,
  );
});
