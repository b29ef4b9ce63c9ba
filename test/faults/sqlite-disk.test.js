import { chmodSync, copyFileSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "../../scripts/lib/processes.js";
import { Device, newName, ok, outcome, PASSWORD } from "../support/device.js";
import { smallDisk } from "../support/small-disk.js";
import { askSql, useHolders } from "../support/sqlite.js";
import { onLinux, useSqliteFolder } from "../support/sqlite-folder.js";

const { cli, at, runUnder } = useSqliteFolder();
const { holdWriteLock } = useHolders();
const readiness = async (server) => outcome(await new Device(server).get("/readyz"));
const signUp = (server, username = newName()) =>
  new Device(server).post("/user/regist", { username, password: PASSWORD });
const failsWith = (text) => ({ code: 1, stdout: expect.stringMatching(text) });

onLinux("a full disk", () => {
  let disk;
  beforeEach(() => {
    disk = smallDisk();
  });
  afterEach(() => disk.remove());

  test("gives 503, is named by /readyz and doctor, loses nothing, and passes by itself", async () => {
    const env = { MENSHEN_DATA_DIR: disk.folder };
    const server = await cli.serve(env);
    const phone = new Device(server);
    const { username, tokens } = await phone.signUp();
    const answered = [username];

    disk.fill(server.child.pid);
    await eventually(async () => {
      const name = newName();
      const answer = outcome(await signUp(server, name));
      if (answer === "200") answered.push(name);
      else expect(answer).toBe("503 temporarily_unavailable");
      return answer !== "200" && (await readiness(server)) === "503 temporarily_unavailable";
    }, "the disk to be full");
    await ok(phone.me(tokens));
    expect(await runUnder(disk.prefix, ["doctor"], env)).toMatchObject(failsWith(/problem: .*disk is full/));
    expect(server.output()).toContain("disk is full");

    disk.free(server.child.pid);
    expect(await readiness(server)).toBe("200");
    await ok(phone.refresh(tokens));
    await server.stop("SIGKILL");
    const stored = askSql(
      join(disk.folder, "menshen.db"),
      "SELECT key AS name FROM identifiers WHERE kind = 'username'",
    );
    expect(stored.map(({ name }) => name)).toEqual(expect.arrayContaining(answered));
    expect((await cli.run(["doctor"], env)).code).toBe(0);
  });

  test("leaves no half backup", async () => {
    const server = await cli.serve();
    await ok(signUp(server));
    disk.fill(server.child.pid);
    expect(await runUnder(disk.prefix, ["backup", join(disk.folder, "copy.db")])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("has room"),
    });
    expect(readdirSync(disk.folder).filter((name) => name !== "filler")).toEqual([]);
  });
});

onLinux("doctor", () => {
  test("names a read-only file", async () => {
    await cli.run(["doctor"]);
    chmodSync(at("data/menshen.db"), 0o400);
    const boundByModes = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];
    expect(await runUnder(boundByModes, ["doctor"])).toMatchObject(failsWith(/menshen\.db is read-only/));
  });
});

test("doctor names a locked file", async () => {
  await cli.run(["doctor"]);
  await holdWriteLock(at("data/menshen.db"));
  expect(await cli.run(["doctor"])).toMatchObject(failsWith(/menshen\.db is locked by another process/));
});

describe("under a running server", () => {
  test("a file that is taken away stops service until it is back", async () => {
    const server = await cli.serve();
    const phone = new Device(server);
    const { tokens } = await phone.signUp();

    renameSync(at("data/menshen.db"), at("aside.db"));
    const answers = [outcome(await signUp(server)), await readiness(server), outcome(await phone.refresh(tokens))];
    expect(answers).toEqual(answers.map(() => "503 temporarily_unavailable"));
    expect(await cli.run(["doctor"])).toMatchObject(failsWith(/menshen\.db is missing/));

    renameSync(at("aside.db"), at("data/menshen.db"));
    expect(await readiness(server)).toBe("200");
    await ok(phone.refresh(tokens));
  });

  test.each(["menshen.db-wal", "menshen.db-shm", "expiring.db"])(
    "a deleted %s stops service, and a restart finds all that was answered",
    async (name) => {
      const server = await cli.serve();
      const phone = new Device(server);
      const { tokens } = await phone.signUp();
      rmSync(at(`data/${name}`));
      expect([outcome(await signUp(server)), await readiness(server)]).toEqual(
        Array(2).fill("503 temporarily_unavailable"),
      );
      await server.stop();
      phone.url = (await cli.serve()).url;
      await ok(phone.refresh(tokens));
    },
  );

  test("a file that is replaced stops service, and a restart finds the new file unharmed", async () => {
    const server = await cli.serve();
    const { username } = await new Device(server).signUp();
    await cli.run(["backup", "copy.db"]);
    await ok(signUp(server));
    copyFileSync(at("copy.db"), at("data/next.db"));
    renameSync(at("data/next.db"), at("data/menshen.db"));
    expect(outcome(await signUp(server))).toBe("503 temporarily_unavailable");
    await server.stop();
    expect(askSql(at("data/menshen.db"), "SELECT key AS username FROM identifiers WHERE kind = 'username'")).toEqual([
      { username },
    ]);
    expect((await cli.run(["doctor"])).code).toBe(0);
  });
});
