import { existsSync, readdirSync, readlinkSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeJwt } from "jose";
import { createMenshen } from "menshen";
import { cliCommand, eventually, launch } from "../../scripts/lib/processes.js";
import { run } from "../support/cli.js";
import { Device, ok } from "../support/device.js";
import { startFleet } from "../support/fleet.js";
import { askSql, runSql } from "../support/sqlite.js";
import { onLinux, SETTINGS, useSqliteFolder } from "../support/sqlite-folder.js";
import { Traffic } from "../support/traffic.js";
import { useVerifiers } from "../support/verifier.js";

const { cli, at } = useSqliteFolder();

describe("on two processes under traffic", () => {
  const place = {};
  const verifierWith = useVerifiers(place);
  let fleet;
  beforeAll(async () => {
    fleet = await startFleet();
    Object.assign(place, { issuer: fleet.issuer, url: fleet.url });
  });
  afterAll(() => fleet.stop());

  test("a backup holds every sign-up that was answered before it, and disturbs none", async () => {
    const traffic = new Traffic(fleet, await verifierWith().caughtUp());
    try {
      await traffic.signsUpAgain();
      const before = traffic.accounts.map(({ tokens }) => ({ id: decodeJwt(tokens.access_token).sub }));
      expect((await run(...cliCommand(["backup", "copy.db"], fleet.folder))).code).toBe(0);
      await traffic.verify();
      expect(traffic.counts).toMatchObject({ unavailable: 0, dropped: 0 });

      const copy = join(fleet.folder, "copy.db");
      expect(askSql(copy, "SELECT id FROM users_v2")).toEqual(expect.arrayContaining(before));
      expect(askSql(copy, "PRAGMA integrity_check")).toEqual([{ integrity_check: "ok" }]);
      expect(statSync(copy).mode & 0o777).toBe(0o600);
    } finally {
      await traffic.stop();
    }
  }, 180_000);
});

test.each([
  ["closed and opened again", "await (await open()).close(); const menshen = await open();"],
  ["opened twice, and closed once", "const menshen = await open(); await (await open()).close();"],
])("a folder that one process has %s loses nothing to a backup and kill -9", async (_title, opening) => {
  const script = `import express from "express";
    import { createMenshen } from "menshen";
    const open = () => createMenshen(${JSON.stringify(SETTINGS)}, { dataDir: process.argv[1] });
    ${opening}
    const server = express().use(menshen.router).listen(0, "127.0.0.1", () => console.log("port", server.address().port));`;
  const host = await launch(process.execPath, ["--input-type=module", "-e", script, at("data")], {
    ready: /port (\d+)\n/,
  });
  const phone = new Device({ url: `http://127.0.0.1:${host.match[1]}` });
  let account;
  try {
    expect((await cli.run(["backup", "copy.db"])).code).toBe(0);
    account = await phone.signUp();
  } finally {
    await host.stop("SIGKILL");
  }
  phone.url = (await cli.serve()).url;
  await ok(phone.refresh(account.tokens));
});

onLinux("close()", () => {
  test("lets go of every file", async () => {
    const menshen = await createMenshen({ ...SETTINGS, log: { level: "silent" } }, { dataDir: at("data") });
    const descriptors = () => readdirSync("/proc/self/fd").map((number) => `/proc/self/fd/${number}`);
    const held = () => descriptors().filter((link) => existsSync(link) && readlinkSync(link).startsWith(at("data")));
    expect(held()).not.toEqual([]);
    await menshen.close();
    await menshen.close();
    expect([held(), readdirSync(at("data")).sort()]).toEqual([[], ["expiring.db", "menshen.db", "secret"]]);
  });
});

describe("a backup", () => {
  beforeEach(() => cli.run(["users", "create", "--username", "ann"]));
  const refusal = (text) => ({ code: 1, stderr: expect.stringContaining(text) });

  test("never takes a name of the data's own", async () => {
    for (const name of ["menshen.db", "menshen.db-wal", "menshen.db-journal", "menshen.db.moved"]) {
      expect([name, await cli.run(["backup", `data/${name}`])]).toMatchObject([name, refusal("Cannot write")]);
    }
    expect((await cli.run(["users", "list"])).stdout).toContain("ann");
  });

  test("is a file of the given name, even one that looks like a URI", async () => {
    expect((await cli.run(["backup", "file:copy.db"])).code).toBe(0);
    expect(askSql(at("file:copy.db"), "SELECT key AS username_key FROM identifiers WHERE kind = 'username'")).toEqual([
      { username_key: "ann" },
    ]);
  });

  test("of an empty file is refused", async () => {
    writeFileSync(at("data/menshen.db"), "");
    expect([await cli.run(["backup", "copy.db"]), existsSync(at("copy.db"))]).toMatchObject([
      refusal("is empty"),
      false,
    ]);
  });

  test("that is killed leaves no file of its name, or a whole one", async () => {
    runSql(at("data/menshen.db"), "CREATE TABLE ballast AS SELECT zeroblob(60e6)");
    const [program, args, options] = cliCommand(["backup", "copy.db"], cli.folder);
    const backup = await launch(program, args, { ...options, ready: /^/ });
    await eventually(() => readdirSync(cli.folder).some((name) => name.startsWith("copy.db")), "the first bytes");
    await backup.stop("SIGKILL");
    if (!existsSync(at("copy.db"))) expect((await cli.run(["backup", "copy.db"])).code).toBe(0);
    expect(askSql(at("copy.db"), "SELECT count(*) AS users FROM users_v2")).toEqual([{ users: 1 }]);
  });
});
