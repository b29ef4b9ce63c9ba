/**
 * Marks a suite or a test as slow: `slow(describe)(…)`, `slow(test)(…)`, `slow(describeWith("browser"))(…)`.
 * A plain `npm test` skips it. It runs with `--all`, and when a pattern names its file.
 */
export function slow(block) {
  // `describeWith` may give `describe.skip`, which has no `skip` of its own.
  return process.env.TEST_SLOW ? block : (block.skip ?? block);
}
