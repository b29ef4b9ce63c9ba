import { HashPool } from "#dist/accounts/hash-pool.js";
import { outcome, PASSWORD } from "../support/device.js";
import { appClient, useServer } from "../support/server.js";

test("a flood of hashes is refused past the queue's end, and the pool goes on working", async () => {
  const pool = new HashPool();
  const job = { password: "x", scheme: { name: "bcrypt", cost: 4 } };
  const results = await Promise.allSettled(Array.from({ length: 400 }, () => pool.hash(job)));
  expect(results[0].value).toMatch(/^\$2b\$04\$/);
  expect(results.at(-1).reason).toMatchObject({ code: "rate_limited" });
  expect(await pool.verify({ spellings: ["y", "x"], stored: results[0].value })).toBe(1);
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
      while (isFlooding) await server.hashPool.hash(job).catch(() => {});
    });
    const refused = await device.passwordLogin(username, PASSWORD, { imageCode });
    isFlooding = false;
    await Promise.all(flood);

    expect([outcome(refused), refused.headers["retry-after"]]).toEqual(["429 rate_limited", "1"]);
    expect(outcome(await device.passwordLogin(username, PASSWORD, { imageCode }))).toBe("200");
  });
});
