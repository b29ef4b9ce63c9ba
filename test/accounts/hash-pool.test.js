import { HashPool } from "#dist/accounts/hash-pool.js";

test("a flood of hashes is refused past the queue's end, and the pool goes on working", async () => {
  const pool = new HashPool();
  const job = { password: "x", scheme: { name: "bcrypt", cost: 4 } };
  const results = await Promise.allSettled(Array.from({ length: 400 }, () => pool.hash(job)));
  expect(results[0].value).toMatch(/^\$2b\$04\$/);
  expect(results.at(-1).reason).toMatchObject({ code: "rate_limited" });
  expect(await pool.verify({ spellings: ["y", "x"], stored: results[0].value })).toBe(1);
  await pool.close();
});
