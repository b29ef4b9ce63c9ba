import { join } from "node:path";
import { jest } from "@jest/globals";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { SqliteFile } from "#dist/adapters/stores/sqlite/database.js";
import { DAY, HOUR, MINUTE, SECOND } from "#dist/base/clock.js";
import { createLog } from "#dist/base/log.js";
import { eventually } from "../../scripts/lib/processes.js";
import { embedded } from "../support/deployments.js";
import { newNumber, ok, outcome } from "../support/device.js";
import { useServer } from "../support/server.js";
import { askSql } from "../support/sqlite.js";

describe("a server whose clock is stepped", () => {
  const server = useServer();

  test("back makes nobody wait longer for the next SMS", async () => {
    const [phone, mobile] = [server.device(), newNumber()];
    await ok(phone.post("/code/sms", { mobile }));
    await server.advance(-3600);
    const early = await phone.post("/code/sms", { mobile });
    expect(outcome(early)).toBe("429 rate_limited");
    expect(Number(early.headers["retry-after"])).toBeLessThanOrEqual(60);
    await server.advance(61);
    await ok(phone.post("/code/sms", { mobile }));
  });
});

describe("the stores", () => {
  let place;
  let skipped;
  const opened = [];
  const clock = () => Date.now() + skipped;
  async function open(skew = 0) {
    const options = { ...place.options, redis: {}, clock: () => clock() + skew, log: createLog("silent") };
    opened.push(await openStores(options));
    return opened.at(-1);
  }
  beforeEach(async () => {
    [place, skipped] = [await embedded(), 0];
  });
  afterEach(async () => {
    jest.useRealTimers();
    await Promise.all(opened.splice(0).map((stores) => stores.close()));
    await place.remove();
  });

  test("lengthen no life after a step back, in any process, also one that starts later", async () => {
    const [first, second] = [await open(), await open()];
    await first.expiring.set("before", "x", 10 * MINUTE);
    skipped -= DAY;
    await second.expiring.set("after", "x", 20 * MINUTE);
    await Promise.all([first.close(), second.close()]);
    skipped += 11 * MINUTE;
    const { expiring } = await open();
    expect([await expiring.get("before"), await expiring.get("after")]).toEqual([undefined, "x"]);
  });

  test("lengthen no window after a step back while nothing ran", async () => {
    const stores = await open();
    await stores.expiring.increment("counter", 1, HOUR);
    await stores.close();
    skipped -= DAY;
    const { count, resetInMs } = await (await open()).expiring.count("counter");
    expect([count, resetInMs <= HOUR + SECOND]).toEqual([1, true]);
  });

  test("do not drive each other's time on when their clocks differ", async () => {
    const nodes = [await open(), await open(-30 * SECOND)];
    await nodes[0].expiring.set("kept", "x", 5 * MINUTE);
    for (let turn = 0; turn < 40; turn++) await nodes[turn % 2].expiring.set("other", "x", MINUTE);
    expect(await Promise.all(nodes.map(({ expiring }) => expiring.get("kept")))).toEqual(["x", "x"]);
  });

  test("agree again after a step that only one of them saw", async () => {
    const nodes = [await open(), await open()];
    skipped = DAY;
    await nodes[0].expiring.set("other", "x", MINUTE);
    skipped = 0;
    await nodes[0].expiring.set("code", "x", MINUTE);
    await eventually(async () => (await nodes[1].expiring.count("code")).resetInMs <= MINUTE + SECOND, "agreement");
  });

  test("do not read the shared time for every operation", async () => {
    const { expiring } = await open();
    jest.useFakeTimers();
    const reads = jest.spyOn(SqliteFile.prototype, "get");
    for (let turn = 0; turn < 20; turn++) await expiring.get("code");
    const { length } = reads.mock.calls;
    reads.mockRestore();
    expect(length).toBeLessThanOrEqual(21);
  });

  describe("with a session that has a day to live", () => {
    const sessions = () => askSql(join(place.options.dataDir, "menshen.db"), "SELECT id FROM sessions_v2");
    const wait = (milliseconds) => jest.advanceTimersByTimeAsync(milliseconds);
    let stores;
    beforeEach(async () => {
      jest.useFakeTimers({ doNotFake: ["nextTick", "setInterval", "clearInterval"] });
      stores = await open();
      const session = { id: "s", userId: "u", kind: "app", clientId: "c", deviceId: "d", createdAt: clock() };
      await Promise.all([stores.sessions.insert({ ...session, expiresAt: clock() + DAY }), wait(SECOND)]);
    });

    test("keep it while the clock is a year ahead for some minutes", async () => {
      skipped = 365 * DAY;
      await wait(10 * MINUTE);
      skipped = 0;
      await wait(2 * HOUR);
      expect(sessions()).toEqual([{ id: "s" }]);
    });

    test("keep it when they start on such a clock, and delete it once that has lasted", async () => {
      await stores.close();
      skipped = 365 * DAY;
      await open();
      await wait(10 * MINUTE);
      expect(sessions()).toEqual([{ id: "s" }]);
      await wait(HOUR);
      expect(sessions()).toEqual([]);
    });

    test("treat a record that expires alike, and keep one that does not", async () => {
      const keys = () => askSql(join(place.options.dataDir, "menshen.db"), "SELECT key FROM records ORDER BY key");
      const put = (key, expiresAt) => stores.records.put({ kind: "note", key, value: "1", expiresAt });
      await Promise.all([put("day", clock() + DAY), put("ever"), wait(SECOND)]);
      skipped = 365 * DAY;
      await wait(10 * MINUTE);
      expect(keys()).toEqual([{ key: "day" }, { key: "ever" }]);
      await wait(HOUR);
      expect(keys()).toEqual([{ key: "ever" }]);
    });
  });
});
