import { spawnSync } from "node:child_process";
import { renameSync, writeFileSync } from "node:fs";
import { moveToMongo } from "#dist/adapters/stores/move.js";
import { openStores } from "#dist/adapters/stores/open-stores.js";
import { DAY, HOUR, SECOND } from "#dist/base/clock.js";
import { createLog } from "#dist/base/log.js";
import { newUser } from "#dist/core/accounts/new-user.js";
import { cliCommand } from "../../scripts/lib/processes.js";
import { describeWith, networked } from "../support/deployments.js";
import { slow } from "../support/slow.js";

describeWith("stores")("a move", () => {
  const ann = newUser({ username: "ann" }, 0);
  let place;
  let target;
  let source;
  const move = (onProgress = () => {}) => moveToMongo({ ...target, reseal: (key) => key, onProgress });
  async function using(options, work) {
    const stores = await openStores(options);
    return work(stores).finally(() => stores.close());
  }

  beforeEach(async () => {
    place = await networked();
    const common = { redis: { prefix: place.redisPrefix }, clock: Date.now, log: createLog("silent") };
    target = { ...place.options, ...common };
    source = { dataDir: place.options.dataDir, ...common };
    await using(source, ({ users }) => users.create(ann));
  });
  afterEach(() => place.remove());

  slow(test)("keeps other processes out while it copies", async () => {
    let attempt;
    await move(() => {
      const env = { MENSHEN_DATA_DIR: source.dataDir, MENSHEN_CONFIG: `${source.dataDir}/menshen.yaml` };
      writeFileSync(env.MENSHEN_CONFIG, "clients: []");
      attempt = spawnSync(...cliCommand(["users", "disable", ann.id], source.dataDir, env));
    });
    expect([attempt.status, `${attempt.stderr}`]).toEqual([1, expect.stringContaining("locked by another process")]);
  });

  test("that cannot mark the old data leaves MongoDB closed, and can be run again", async () => {
    const aside = `${source.dataDir}-aside`;
    await expect(move(() => renameSync(source.dataDir, aside))).rejects.toThrow();
    renameSync(aside, source.dataDir);
    await expect(using(target, async () => {})).rejects.toThrow("has not finished");

    await move();
    expect(await using(target, ({ users }) => users.byId(ann.id))).toEqual(ann);
  });

  test("carries records, with their user and their expiry", async () => {
    const written = [
      { kind: "note", key: "a\0b", value: '{"a.b":"值"}', userId: ann.id, expiresAt: Date.now() + DAY },
      { kind: "other", key: "c", value: "true" },
    ];
    await using(source, ({ records }) => Promise.all(written.map(records.put)));
    await move();
    expect(await using(target, ({ records }) => Promise.all(written.map(records.find)))).toEqual(written);
  });

  slow(test)("carries guests, also one whose merge is unfinished", async () => {
    const merge = { into: ann.id, clientId: "app", id: "event", at: 2 };
    const guests = [{ ...newUser({ guest: true }, 0), merge }, newUser({ guest: true }, 1)];
    await using(source, ({ users }) => Promise.all(guests.map(users.create)));
    await move();
    const all = { after: { at: -1, id: "" }, until: 9 };
    expect(await using(target, ({ users }) => users.guests(all, 9))).toEqual(guests);
  });

  test("carries the message history", async () => {
    const message = { purpose: "login", outcome: "sent", attempts: [{ sender: "0:own", messageId: "m1" }] };
    const sent = { addressKey: "a", at: 1, id: "sent", message, redeemedAt: 2 };
    await using(source, ({ history }) =>
      history.merge([sent, { addressKey: "a", at: 3, id: "left", formerHolder: ann.id }]),
    );
    await move();
    await using(target, async ({ history }) => {
      expect(await history.page("a", { since: 0, before: { at: 9, id: "" } }, 9)).toEqual([sent]);
      expect(await history.formerAddressesOf(ann.id)).toEqual([{ addressKey: "a", until: 3 }]);
    });
  });

  test("gives each entry the life that it has left, also after the clock was set back", async () => {
    await using({ ...source, clock: () => Date.now() + DAY }, ({ expiring }) => expiring.increment("counter", 5, HOUR));
    await move();
    expect(await place.redis.keys(`${place.redisPrefix}sqlite:*`)).toEqual([]);
    const { count, resetInMs } = await using(target, ({ expiring }) => expiring.count("counter"));
    expect([count, resetInMs <= HOUR + SECOND]).toEqual([1, true]);
  });
});
