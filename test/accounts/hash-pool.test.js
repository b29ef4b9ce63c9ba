import { HashPool } from "#dist/core/factors/hash-pool.js";
import { newName, outcome, PASSWORD, tally } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

test("a flood of hashes is refused past the queue's end, and the pool goes on working", async () => {
  const pool = new HashPool();
  const job = { password: "x", scheme: { name: "bcrypt", cost: 4 } };
  const results = await Promise.allSettled(Array.from({ length: 400 }, () => pool.hash(job, "one caller")));
  expect(results[0].value).toMatch(/^\$2b\$04\$/);
  expect(results.at(-1).reason).toMatchObject({ code: "rate_limited" });
  expect(await pool.verify({ spellings: ["y", "x"], stored: results[0].value }, "one caller")).toBe(1);
  await pool.close();
});

describe("while the queue is full", () => {
  const server = useServer(undefined, { clients: [appClient("pictured", { imageCode: "always" })] });

  test("a login is refused, and keeps its image code for the next try", async () => {
    const { username } = await server.device().signUp();
    const device = server.device({ client: "pictured" });
    const imageCode = await device.imageCode();

    let isFlooding = true;
    const job = { password: "x", scheme: { name: "bcrypt", cost: 4 } };
    const flood = Array.from({ length: 300 }, async () => {
      while (isFlooding) await server.hashPool.hash(job, device.address).catch(() => {});
    });
    const refused = await device.passwordLogin(username, PASSWORD, { imageCode });
    isFlooding = false;
    await Promise.all(flood);

    expect([outcome(refused), refused.headers["retry-after"]]).toEqual(["429 rate_limited", "1"]);
    expect(outcome(await device.passwordLogin(username, PASSWORD, { imageCode }))).toBe("200");
  });

  test("of one caller's checks, other callers still log in and sign up", async () => {
    const { username } = await server.device().signUp();
    const flooder = server.device();
    let [isFlooding, wasRefused] = [true, false];
    const flood = Array.from({ length: 300 }, async () => {
      const job = { password: "x", scheme: { name: "bcrypt", cost: 8 } };
      while (isFlooding) await server.hashPool.hash(job, flooder.address).catch(() => (wasRefused = true));
    });
    const answers = await Promise.all([
      ...Array.from({ length: 3 }, () => server.device().passwordLogin(username)),
      server.device().post("/user/regist", { username: newName(), password: PASSWORD }),
    ]);
    isFlooding = false;
    await Promise.all(flood);
    expect([wasRefused, tally(answers)]).toEqual([true, { 200: 4 }]);
  });
});
