import { openStores } from "#dist/adapters/stores/open-stores.js";
import { createLog } from "#dist/base/log.js";
import { newUser } from "#dist/core/accounts/accounts.js";
import { withIdentity } from "#dist/core/accounts/user.js";
import { movableClock, onEachDeployment } from "../support/deployments.js";
import { inParallel, newName, newNumber } from "../support/device.js";

const winners = (results) => results.filter((result) => result === true || typeof result === "object").length;
const identity = (fields) => ({ key: newName("key"), providerId: "weixin", providerUserId: "o1", ...fields });

onEachDeployment("the storage contract", (makePlace) => {
  let place;
  let clock;
  let stores;
  const open = (sandbox = false) =>
    openStores({
      ...place.options,
      redis: { prefix: place.redisPrefix },
      sandbox,
      clock: clock.now,
      log: createLog("silent"),
    });
  const user = (fields = {}) => newUser(fields, clock.now());
  const link = (id, added) => stores.users.edit(id, (stored) => withIdentity(stored, added));
  const update = (id, changes) => stores.users.edit(id, (stored) => ({ ...stored, ...changes }));
  const session = (fields) => ({
    ...{ id: newName("session"), userId: newName(), clientId: "app", deviceId: "phone", scope: ["all"], amr: ["pwd"] },
    ...{ createdAt: 1, expiresAt: clock.now() + 3_600_000, rotation: { newest: 0, issuedAt: 1 }, ...fields },
  });

  beforeAll(async () => {
    place = await makePlace();
    clock = movableClock(place);
    stores = await open();
  });
  afterAll(async () => {
    await stores.close();
    await place.remove();
  });

  describe("expiring entries", () => {
    test("are gone after their life", async () => {
      await stores.expiring.set("short", "值 😀", 10_000);
      await clock.advance(8);
      expect(await stores.expiring.get("short")).toBe("值 😀");
      await clock.advance(3);
      expect(await stores.expiring.get("short")).toBeUndefined();
      expect(await stores.expiring.swap("short", "值 😀", "x")).toBe(false);
    });

    test("tell the life that they have left, whatever they hold", async () => {
      await stores.expiring.set("timed", "no number", 600_000);
      await clock.advance(200);
      const { resetInMs } = await stores.expiring.count("timed");
      expect([resetInMs > 300_000, resetInMs <= 400_000]).toEqual([true, true]);
    });

    test("are swapped by one of many, and keep their expiry", async () => {
      await stores.expiring.set("swapped", "a", 10_000);
      expect(winners(await inParallel(20, (index) => stores.expiring.swap("swapped", "a", `b${index}`)))).toBe(1);
      await clock.advance(11);
      expect(await stores.expiring.get("swapped")).toBeUndefined();
    });

    test("count exactly up to a limit, in a window that the first use starts", async () => {
      const results = await inParallel(30, () => stores.expiring.increment("counter", 7, 60_000));
      expect(results.filter(({ accepted }) => accepted)).toHaveLength(7);
      await clock.advance(40);
      await stores.expiring.decrement("counter");
      const again = await stores.expiring.increment("counter", 7, 60_000);
      expect(again).toMatchObject({ accepted: true, count: 7 });
      expect(again.resetInMs).toBeLessThanOrEqual(20_000);
      await clock.advance(21);
      expect(await stores.expiring.count("counter")).toEqual({ count: 0, resetInMs: 0 });
    });

    test("never count below zero, and accept nothing under a limit of zero", async () => {
      await stores.expiring.decrement("absent");
      expect(await stores.expiring.get("absent")).toBeUndefined();
      expect(await stores.expiring.increment("absent", 0, 1000)).toMatchObject({ accepted: false, count: 0 });
    });
  });

  describe("users", () => {
    test("come back whole by each of their keys", async () => {
      const linked = identity({ unionKey: newName("union"), nickname: "小明 😀" });
      const claims = { "a.b": 1, $c: { d: [true, null] } };
      const created = user({ username: newName("Ann"), mobile: newNumber(), claims, identities: [linked] });
      await stores.users.create(created);
      const { users } = stores;
      const found = await Promise.all([
        users.byId(created.id),
        users.byUsernameKey(created.usernameKey),
        users.byMobile(created.mobile),
        users.byIdentityKey(linked.key),
        users.byIdentityKey(linked.unionKey),
      ]);
      expect(found).toEqual(Array(5).fill(created));
      expect(await users.byId("nobody")).toBeUndefined();
    });

    test("may all lack a name, a number and identities", async () => {
      expect(winners(await inParallel(3, () => stores.users.create(user())))).toBe(3);
      expect(winners(await inParallel(3, () => stores.users.create(user({ identities: [identity()] }))))).toBe(3);
    });

    test.each([
      ["username_taken", () => ({ username: newName() })],
      ["mobile_taken", () => ({ mobile: newNumber() })],
      ["identity_taken", () => ({ identities: [identity()] })],
    ])("are made once in a race, and the losers are told %s and leave nothing", async (conflict, fields) => {
      const shared = fields();
      const rivals = Array.from({ length: 10 }, () => user(shared));
      const results = await Promise.all(rivals.map((rival) => stores.users.create(rival)));
      expect(results.filter((result) => result === conflict)).toHaveLength(9);
      expect(winners(await Promise.all(rivals.map(({ id }) => stores.users.byId(id))))).toBe(1);
    });

    test("get an identity once, and share a union key only with themselves", async () => {
      const [ann, bob] = [await stores.users.create(user()), await stores.users.create(user())];
      const first = identity({ unionKey: newName("union") });
      await inParallel(5, () => link(ann.id, first));
      const sister = identity({ unionKey: first.unionKey });
      expect((await link(ann.id, sister)).identities).toEqual([first, sister]);
      expect(await link(bob.id, identity({ unionKey: first.unionKey }))).toBe("identity_taken");
      expect(await link("nobody", identity())).toBeUndefined();
      expect((await stores.users.byId(bob.id)).identities).toEqual([]);
    });

    test("change, lose fields, and never take another's number", async () => {
      const ann = await stores.users.create(user({ nickname: "Ann", avatar: "https://example.com/a" }));
      const bob = await stores.users.create(user({ mobile: newNumber() }));
      const changed = await update(ann.id, { nickname: "$Annie", avatar: undefined, claims: { tier: 2 } });
      expect(changed).toEqual({ ...ann, nickname: "$Annie", avatar: undefined, claims: { tier: 2 } });
      expect(await update(ann.id, { mobile: bob.mobile })).toBe("mobile_taken");
    });

    test("lose no edit in a race, and stay as they are when an edit declines", async () => {
      const { id } = await stores.users.create(user({ authorities: [] }));
      const addRole = (index) => (stored) => ({ ...stored, authorities: [...stored.authorities, `R${index}`] });
      await inParallel(10, (index) => stores.users.edit(id, addRole(index)));
      expect(await stores.users.edit(id, () => undefined)).toBeUndefined();
      expect(new Set((await stores.users.byId(id)).authorities).size).toBe(10);
    });
  });

  describe("sessions", () => {
    test("are one per device until it ends", async () => {
      const userId = newName();
      expect(winners(await inParallel(10, () => stores.sessions.insert(session({ userId }))))).toBe(1);
      const live = await stores.sessions.liveOnDevice({ userId, clientId: "app", deviceId: "phone" });
      const ending = { reason: "logout", at: 5 };
      expect(winners(await inParallel(5, () => stores.sessions.end(live.id, ending)))).toBe(1);
      expect(await stores.sessions.byId(live.id)).toEqual({ id: live.id, expiresAt: live.expiresAt, ended: ending });
      const next = session({ userId });
      expect(await stores.sessions.insert(next)).toBe(true);
      expect(await stores.sessions.liveOfUser(userId)).toEqual([next]);
    });

    test("tell each of many rotations at once whether it won", async () => {
      const opened = Array.from({ length: 6 }, () => session());
      await Promise.all(opened.map((each) => stores.sessions.insert(each)));
      const rotate = ({ id, expiresAt }, index) =>
        stores.sessions.rotate(id, index % 2, { rotation: { newest: 2, issuedAt: 2 }, expiresAt });
      expect(await Promise.all(opened.map(rotate))).toEqual([true, false, true, false, true, false]);
    });

    test("rotate for one of many, and never once ended", async () => {
      const opened = session();
      await stores.sessions.insert(opened);
      const renewal = {
        rotation: { newest: 1, issuedAt: 2, previous: { number: 0, usedAt: 2 } },
        expiresAt: opened.expiresAt + 5,
      };
      expect(winners(await inParallel(10, () => stores.sessions.rotate(opened.id, 0, renewal)))).toBe(1);
      expect(await stores.sessions.byId(opened.id)).toEqual({ ...opened, ...renewal });
      await stores.sessions.end(opened.id, { reason: "logout", at: 3 });
      expect(await stores.sessions.rotate(opened.id, 1, renewal)).toBe(false);
    });
  });

  test("a key of one purpose and generation is stored once", async () => {
    const key = (kid) => ({
      kid,
      purpose: "ES256",
      generation: 1,
      sealed: "s",
      createdAt: 1,
      signsFrom: 1,
      tokenSeconds: 900,
      pinnedUntil: 0,
    });
    const results = await inParallel(5, (index) => stores.keys.insert(key(`k${index}`)));
    expect(await stores.keys.all()).toEqual([key(`k${results.indexOf(true)}`)]);
    expect(winners(results)).toBe(1);
    const kid = `k${results.indexOf(true)}`;
    await stores.keys.recordUse(kid, { tokenSeconds: 60, pinnedUntil: 1_800_000_000_123 });
    await stores.keys.amend(kid, { sealed: "t" });
    expect(await stores.keys.all()).toEqual([{ ...key(kid), sealed: "t", pinnedUntil: 1_800_000_000_123 }]);
  });

  test("data outlives a restart, and the sandbox sees none of it", async () => {
    const created = await stores.users.create(user());
    await stores.close();
    const sandbox = await open(true);
    expect(await sandbox.users.byId(created.id)).toBeUndefined();
    await sandbox.close();
    stores = await open();
    expect(await stores.users.byId(created.id)).toEqual(created);
  });
});
