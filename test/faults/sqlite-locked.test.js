import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { jest } from "@jest/globals";
import { newUser } from "#dist/core/accounts/new-user.js";
import { eventually } from "../../scripts/lib/processes.js";
import { run } from "../support/cli.js";
import { embedded } from "../support/deployments.js";
import { newName, ok, outcome } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";
import { askSql, fileHolds, useHolders } from "../support/sqlite.js";

const { holdWriteLock, holdSnapshot } = useHolders();
const server = useServer(embedded, { clients: [appClient("job", { grants: ["client_credentials"] })] });
const at = (name) => join(server.place.options.dataDir, name);
const readiness = async () => outcome(await server.device().get("/readyz"));
const user = (fields = {}) => newUser(fields, server.clock.now());

/** Until this is restored no write gives up, however slow the machine is. */
const stopTime = () => jest.spyOn(performance, "now").mockReturnValue(performance.now());

afterEach(() => {
  jest.restoreAllMocks();
  return server.restart();
});

describe("while another process holds the write lock", () => {
  test("a revocation gets 503 and never lands, and then service returns and answered writes are on disk", async () => {
    const [job, phone] = [server.device({ client: "job" }), server.device()];
    const tokenOfJob = async () =>
      (await ok(job.post("/oauth/token", { grant_type: "client_credentials" }))).access_token;
    const [refused, revoked, { tokens }] = [await tokenOfJob(), await tokenOfJob(), await phone.signUp()];

    const holder = await holdWriteLock(at("menshen.db"));
    expect(outcome(await job.post("/oauth/revoke", { token: refused }))).toBe("503 temporarily_unavailable");
    await holder.stop();

    const { id } = await server.device().signUp();
    await ok(phone.bearer("post", "/user/logout", await ok(phone.refresh(tokens))));
    await ok(job.post("/oauth/revoke", { token: revoked }));
    expect((await ok(job.post("/oauth/introspect", { token: refused }))).active).toBe(true);
    const counts = `SELECT (SELECT count(*) FROM revoked_tokens) AS revoked, (SELECT count(*) FROM users_v2 WHERE id = '${id}') AS users`;
    expect(askSql(at("menshen.db"), counts)).toEqual([{ revoked: 1, users: 1 }]);
  });

  test("reads, /healthz and the keys are answered while writes of every kind wait", async () => {
    const phone = server.device();
    const { tokens } = await phone.signUp();
    const { users, keys, revokedTokens, audit, clients } = server.stores;
    const holder = await holdWriteLock(at("menshen.db"));

    const stopped = stopTime();
    let settled = 0;
    const writes = [
      users.create(user()),
      users.remove("nobody"),
      keys.insert({ kid: "late", purpose: "ES256", generation: 99 }),
      keys.recordUse("none", { tokenSeconds: 1, pinnedUntil: 1 }),
      keys.amend("none", {}),
      keys.remove("none"),
      revokedTokens.add({ jti: "late", at: 1, expiresAt: 2 }),
      audit.forgetAddresses("nobody"),
      clients.remove("none"),
    ].map((write) => write.catch((error) => error.details.diagnosis).finally(() => settled++));
    const reads = await Promise.all([phone.me(tokens), phone.get("/healthz"), phone.get("/.well-known/jwks.json")]);
    expect([reads.map(outcome), settled]).toEqual([["200", "200", "200"], 0]);
    stopped.mockRestore();

    expect(await Promise.all(writes)).toEqual(writes.map(() => expect.stringContaining("locked by another process")));
    await holder.stop();
    await phone.signUp();
    expect(await revokedTokens.has("late")).toBe(false);
  });

  test("a write waits for a lock that is held briefly", async () => {
    const holder = await holdWriteLock(at("menshen.db"));
    stopTime();
    const created = user();
    const results = await Promise.all([server.stores.users.create(created), pause(50).then(() => holder.stop())]);
    expect(results[0]).toEqual(created);
  });

  test.each(["menshen.db", "expiring.db"])("of %s, /readyz says so, and recovers with no traffic", async (name) => {
    const holder = await holdWriteLock(at(name));
    expect(await readiness()).toBe("503 temporarily_unavailable");
    expect(server.logs()).toContain(`${name} is locked by another process`);
    await holder.stop();
    expect(await readiness()).toBe("200");
  });

  test("of the expiring file, a logout works, and logins work afterwards", async () => {
    const phone = server.device();
    const { username, tokens } = await phone.signUp();
    const holder = await holdWriteLock(at("expiring.db"));
    await ok(phone.bearer("post", "/user/logout", tokens));
    expect(outcome(await phone.passwordLogin(username))).toBe("503 temporarily_unavailable");
    await holder.stop();
    await ok(phone.passwordLogin(username));
  });

  test("a node stops and starts", async () => {
    const phone = server.device();
    const { tokens } = await phone.signUp();
    await holdWriteLock(at("menshen.db"));
    await holdWriteLock(at("expiring.db"));
    await server.restart();
    await ok(phone.me(tokens));
  });
});

describe("while another process reads", () => {
  test("deletions wait for nothing, and leave the files once the reader has gone", async () => {
    const { users } = server.stores;
    const name = newName("forget-me");
    const { id } = await server.device().signUp({ username: name });
    // So many that a wait of two seconds for each would use up the test's time.
    const others = await Promise.all(Array.from({ length: 35 }, () => users.create(user())));
    const holder = await holdSnapshot(at("menshen.db"));

    await users.remove(id);
    for (const other of others) await users.remove(other.id);
    expect(fileHolds(at("menshen.db-wal"), name)).toBe(true);
    await holder.stop();
    await eventually(() => !fileHolds(at("menshen.db-wal"), name), "the journal to be emptied");
    expect(fileHolds(at("menshen.db"), name)).toBe(false);
  });

  test("a journal that has grown huge takes no more writes, and shrinks once the reader has gone", async () => {
    await server.device().signUp();
    const holder = await holdSnapshot(at("menshen.db"));
    // A file with a hole takes no space.
    await run(process.execPath, ["-e", "fs.truncateSync(process.argv[1], 5 * 2 ** 30)", at("menshen.db-wal")]);
    await eventually(async () => (await readiness()) !== "200", "the refusal", 10_000);
    expect(server.logs()).toContain("keeps a read transaction open");
    await holder.stop();
    await eventually(async () => (await readiness()) === "200", "the recovery");
    expect(statSync(at("menshen.db-wal")).size).toBeLessThan(2 ** 20);
  });
});
