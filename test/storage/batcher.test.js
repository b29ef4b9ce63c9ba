import { batched } from "#dist/base/batcher.js";

test("calls of one turn share a batch, and each gets its own result", async () => {
  const batches = [];
  const double = batched((items) => batches.push([...items]) && items.map((item) => item * 2), 2);
  expect(await Promise.all([1, 2, 3].map(double))).toEqual([2, 4, 6]);
  expect(batches).toEqual([[1, 2], [3]]);
});

test("a batch that hangs or fails holds up no later one", async () => {
  let hasStarted;
  const started = new Promise((resolve) => (hasStarted = resolve));
  const call = batched(([item]) => {
    hasStarted();
    if (item === "fails") throw new Error("refused");
    return item === "hangs" ? new Promise(() => {}) : [item];
  });
  void call("hangs");
  await started;
  await expect(call("fails")).rejects.toThrow("refused");
  expect(await call("works")).toBe("works");
});
