import { join } from "node:path";
import { moveToMongo } from "#dist/adapters/stores/move.js";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { createLog } from "#dist/base/log.js";
import { newUser } from "#dist/core/accounts/new-user.js";
import { freePort } from "../../scripts/lib/processes.js";
import { describeWith, embedded, networked, onEachDeployment } from "../support/deployments.js";
import { inParallel } from "../support/device.js";
import { crowd, inMongo, insertOldDocuments, oldSession, oldUser, writeFormat1 } from "../support/format-1.js";
import { slow } from "../support/slow.js";
import { askSql, fileHolds } from "../support/sqlite.js";

const LATER = Date.now() + 86_400_000;

const weixin = { key: "wechat:a:o1", unionKey: "wechat:u1", providerId: "weixin", providerUserId: "o1" };
const sister = { ...weixin, key: "wechat:b:o2", nickname: "$小明 😀", grants: [{ app: "b", sealed: "s" }] };
const profile = {
  id: "ann",
  nickname: "$nickname",
  avatar: "https://example.com/a",
  authorities: ["ROLE_VIP"],
  claims: { "a.b": 1e21, $c: [null] },
  consents: [{ clientId: "site", scope: ["openid"], grantedAt: 7 }],
  disabled: true,
  importDigest: "digest",
  importRun: "run",
  createdAt: 1000,
};
const { identities: _, ...plain } = oldUser();
const password = { kind: "password", id: "password", hash: "$2b$hash" };

/** Each is a user of format 1, and what it must become. */
const USERS = [
  [
    {
      ...profile,
      ...{ username: "$Ann", usernameKey: "$ann", mobile: "+8613800138000", identities: [weixin, sister] },
      ...{ passwordHash: password.hash, passwordChangedAt: 5000 },
    },
    {
      ...profile,
      identifiers: [
        { kind: "username", key: "$ann", spelling: "$Ann" },
        { kind: "mobile", key: "+8613800138000" },
        { kind: "social", ...weixin },
        { kind: "social", ...sister },
      ],
      credentials: [{ ...password, changedAt: 5000 }],
      securityStamp: 5000,
    },
  ],
  [
    oldUser({ id: "bob", passwordHash: password.hash }),
    { ...plain, id: "bob", identifiers: [], credentials: [password], securityStamp: 0 },
  ],
  [oldUser({ id: "7" }), { ...plain, id: "7", identifiers: [], credentials: [], securityStamp: 0 }],
];

function sessionPair(id, before, after) {
  const shared = { id, userId: "ann", scope: ["all"], createdAt: 3000, expiresAt: LATER };
  const rotation = { newest: 0, issuedAt: 3000 };
  return [
    oldSession({ ...shared, ...before }),
    { ...shared, proofs: [{ method: "pwd", at: 2000 }], rotation, ...after },
  ];
}
const refreshed = {
  newest: 2,
  issuedAt: 4000,
  previous: { number: 1, usedAt: 4000, firstSuccessor: 2, isStrict: true },
};
const ended = { id: "ended", expiresAt: LATER, ended: { reason: "logout", at: 9 } };
const PHONE = { kind: "app", clientId: "app", deviceId: "phone" };
const BROWSER = { kind: "browser", browserId: "b1" };

const SESSIONS = [
  sessionPair("phone", { deviceName: "$手机" }, { ...PHONE, deviceName: "$手机" }),
  sessionPair(
    "refreshed",
    { deviceId: "unnamed", amr: ["sms", "social"], rotation: { ...refreshed, passwordChangedAt: 0 } },
    {
      ...{ ...PHONE, deviceId: "unnamed", rotation: { ...refreshed, securityStamp: 0 } },
      proofs: ["sms", "social"].map((method) => ({ method, at: 2000 })),
    },
  ),
  ...[1, 2].flatMap((n) => [
    sessionPair(`script-${n}`, { deviceId: `unnamed script-${n}` }, { kind: "app", clientId: "app" }),
    sessionPair(
      `site-${n}`,
      { clientId: "site", deviceId: `unnamed site-${n}`, browser: "browser b1" },
      { kind: "site", clientId: "site", browserId: "b1" },
    ),
  ]),
  sessionPair("browser", { clientId: "hosted pages", deviceId: "browser b1" }, BROWSER),
  [ended, ended],
];

const OLD = {
  users: USERS.map(([before]) => before),
  sessions: SESSIONS.map(([before]) => before),
  revoked: [
    { jti: "a-token", at: 8, expiresAt: LATER },
    { jti: "social:used:00ff", at: 0, expiresAt: LATER },
  ],
};

const optionsFor = (place) => ({
  ...place.options,
  redis: { prefix: place.redisPrefix },
  clock: Date.now,
  log: createLog("silent"),
});

async function using(options, work = async () => {}) {
  const stores = await openStores(options);
  return work(stores).finally(() => stores.close());
}

async function expectConverted({ users, sessions }) {
  const [[, ann]] = USERS;
  expect(await users.byIdentifier("social", weixin.unionKey)).toEqual(ann);
  for (const { kind, key } of ann.identifiers) expect(await users.byIdentifier(kind, key)).toEqual(ann);
  for (const [{ id }, after] of USERS) expect(await users.byId(id)).toEqual(after);
  expect(await users.page({ field: "usernameKey", prefix: "", after: "" }, 9)).toEqual([ann]);
  expect(await users.create(newUser({ identities: [sister] }, 0))).toBe("identity_taken");

  for (const [id, place] of Object.entries({ phone: PHONE, browser: BROWSER })) {
    const live = await sessions.liveOnDevice({ userId: "ann", ...place });
    expect([live.id, await sessions.insert({ ...live, id: "rival" })]).toEqual([id, false]);
  }
  for (const [{ id }, after] of SESSIONS) expect(await sessions.byId(id)).toEqual(after);
  expect(await sessions.liveOfUser("ann")).toHaveLength(SESSIONS.length - 1);
  expect(await sessions.endings({ at: 0, id: "" }, 9)).toEqual([{ id: "ended", at: 9 }]);
  expect(await sessions.rotate("phone", 0, { rotation: refreshed, expiresAt: LATER })).toBe(true);
}

async function expectUsedProofsMoved({ records, revokedTokens }) {
  const name = { kind: "used-proof", key: "00ff" };
  expect(await records.find(name)).toEqual({ ...name, value: "true", expiresAt: LATER });
  expect(await Promise.all(OLD.revoked.map(({ jti }) => revokedTokens.has(jti)))).toEqual([true, false]);
}

function usePlace(makePlace) {
  const current = {};
  beforeEach(async () => {
    current.place = await makePlace();
    current.options = optionsFor(current.place);
  });
  afterEach(() => current.place.remove());
  return current;
}

onEachDeployment("the upgrade from format 1", (makePlace) => {
  const it = usePlace(makePlace);

  test("converts every shape that was stored, and leaves doctor nothing to find", async () => {
    await writeFormat1(it.options, OLD);
    await using(it.options, async (stores) => {
      await expectConverted(stores);
      await expectUsedProofsMoved(stores);
      expect(await stores.diagnose()).toEqual([]);
    });
  });

  test("is told in the log, once", async () => {
    await writeFormat1(it.options, OLD);
    const lines = [];
    const log = createLog("info", { write: (line) => lines.push(JSON.parse(line)) });
    for (let start = 0; start < 2; start++) await using({ ...it.options, log });
    expect(lines).toMatchObject([
      { level: "warn", msg: expect.stringMatching(/^Upgrading .* to format 2/) },
      { level: "info", msg: expect.stringMatching(/^Upgraded /), users: USERS.length },
    ]);
  });

  test("is left to a server: a command refuses the store, and changes nothing", async () => {
    await writeFormat1(it.options, OLD);
    const command = () => using({ ...it.options, keepsFormat: true });
    for (let tries = 0; tries < 2; tries++) await expect(command()).rejects.toThrow("run menshen serve");
    await using(it.options);
    await command();
  });

  slow(test)("is complete for each of several nodes that start at once", async () => {
    const { ids, ...data } = crowd(5100);
    await writeFormat1(it.options, data);
    const last = ids.toSorted().at(-1);
    const seen = await inParallel(3, () =>
      using(it.options, async ({ users, sessions }) => {
        await using({ ...it.options, keepsFormat: true });
        return [(await users.byId(last)).identifiers.length, (await sessions.liveOfUser(last)).length];
      }),
    );
    expect(seen).toEqual(Array(3).fill([2, 1]));
  });
});

describe("an upgraded SQLite file", () => {
  const it = usePlace(embedded);

  test("keeps no second copy of a user who is then deleted", async () => {
    const { ids, ...data } = crowd(300);
    await writeFormat1(it.options, data);
    await using(it.options, async ({ users, sessions }) => {
      const [{ id }] = await sessions.liveOfUser(ids[150]);
      await sessions.end(id, { reason: "account_deleted", at: 1 });
      await users.remove(ids[150]);
    });
    const path = join(it.options.dataDir, "menshen.db");
    expect([fileHolds(path, ids[149]), fileHolds(path, ids[150])]).toEqual([true, false]);
  });
});

describeWith("stores")("format 1 and MongoDB", () => {
  const it = usePlace(networked);
  const source = () => ({ dataDir: it.options.dataDir });
  const move = (changes) => moveToMongo({ ...it.options, ...changes, reseal: (key) => key, onProgress: () => {} });

  test("what an old node inserts after the upgrade is converted when it is read", async () => {
    await using(it.options, async (stores) => {
      await inMongo(it.options.mongodbUrl, (db) => insertOldDocuments(db, OLD));
      await expectConverted(stores);
    });
  });

  test("a move takes a folder of format 1", async () => {
    await writeFormat1(source(), OLD);
    await move();
    await using(it.options, async (stores) => {
      await expectConverted(stores);
      await expectUsedProofsMoved(stores);
    });
  });

  test("a move takes a database that was upgraded while it had no users", async () => {
    await Promise.all([writeFormat1(source(), OLD), writeFormat1(it.options, {})]);
    await using(it.options);
    await move();
    await using(it.options, expectConverted);
  });

  test("a move that cannot use Redis leaves the file in format 1, and can be run again", async () => {
    await writeFormat1(source(), OLD);
    await expect(move({ redisUrl: `redis://127.0.0.1:${await freePort()}` })).rejects.toThrow("Cannot use Redis");
    expect(askSql(join(it.options.dataDir, "menshen.db"), "PRAGMA user_version")).toEqual([{ user_version: 1 }]);
    await move();
    await using(it.options, expectConverted);
  });

  test("a move that is refused upgrades neither store", async () => {
    await Promise.all([writeFormat1(source(), OLD), writeFormat1(it.options, OLD)]);
    await expect(move()).rejects.toThrow("has users or clients already");
    const format = await inMongo(it.options.mongodbUrl, (db) => db.collection("format").findOne());
    expect(format).toEqual({ _id: "menshen", version: 1 });
    expect(askSql(join(it.options.dataDir, "menshen.db"), "PRAGMA user_version")).toEqual([{ user_version: 1 }]);
  });
});
