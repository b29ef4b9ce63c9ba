import { joined } from "#dist/server/wiring/joined.js";
import { breaches } from "../scripts/lib/floors.js";

const check = (sources) => [...breaches(sources)];
const importing = (...paths) => paths.map((path) => `import { it } from "${path}";`).join("\n");

test("imports may run down, and one way on a floor", () => {
  const sources = {
    "http/app/a.ts": importing("express", "../../core/login/a.js", "../plumbing/a.js", "./b.js"),
    "http/app/b.ts": importing("./a.js"),
    "core/oauth/a.ts": importing("../login/a.js", "../../base/a.js"),
  };
  expect(check(sources)).toEqual([]);
});

test.each([
  ['import type { It } from "../core/login/a.js";'],
  ['import {\n  it,\n} from "../core/login/a.js";'],
  ['export * from "../core/login/a.js";'],
  ['import "../core/login/a.js";'],
  ['const it = await import("../core/login/a.js");'],
  ['type It = import("../core/login/a.js").It;'],
])("an import upwards is found: %s", (text) => {
  expect(check({ "base/a.ts": text })).toEqual([expect.stringContaining("higher floor")]);
});

test.each([
  ["two on a floor", { "core/login/a.ts": importing("../oauth/a.js"), "core/oauth/b.ts": importing("../login/b.js") }],
  ["a folder and its child", { "http/a.ts": importing("./app/a.js"), "http/app/b.ts": importing("../b.js") }],
  [
    "two through their children",
    { "cli/x/a.ts": importing("../../sandbox/a.js"), "sandbox/y/b.ts": importing("../../cli/b.js") },
  ],
  [
    "three in a ring",
    {
      "http/a/a.ts": importing("../b/a.js"),
      "http/b/a.ts": importing("../c/a.js"),
      "http/c/a.ts": importing("../a/b.js"),
    },
  ],
])("folders that import each other are found: %s", (_case, sources) => {
  expect(check(sources)).toEqual([expect.stringContaining("import each other")]);
});

test("core has no Express and no driver, and no folder is outside the plan", () => {
  expect(check({ "core/login/a.ts": importing("express", "mongoose/lib"), "misc/a.ts": "" })).toEqual([
    expect.stringContaining("imports express"),
    expect.stringContaining("imports mongoose"),
    expect.stringContaining("on no floor"),
  ]);
});

test("the wiring refuses two services of one name", () => {
  expect(() => joined({ users: 1 }, { codes: 2 }, { users: 3 })).toThrow("Two services are named users.");
});
