import { readFileSync } from "node:fs";
import { run } from "../support/cli.js";
import { slow } from "../support/slow.js";

slow(test)(
  "TypeScript knows the operations and the events, and needs no types that only developers install",
  async () => {
    const flags = [
      "--ignoreConfig",
      "--strict",
      "--noEmit",
      "--module",
      "nodenext",
      "--target",
      "es2022",
      "--listFiles",
    ];
    const tsc = ["node_modules/typescript/bin/tsc", ...flags, "test/embedding/typed-host.ts"];
    const { code, stdout } = await run(process.execPath, tsc);
    expect([code, stdout.split("\n").filter((line) => line.includes("error TS"))]).toEqual([0, []]);
    expect(stdout).toContain("dist/server/index.d.ts");

    // @types/express brings @types/node along.
    const { devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
    const absent = Object.keys(devDependencies).filter((name) => !["@types/node", "typescript"].includes(name));
    expect(absent.filter((name) => stdout.includes(`node_modules/${name}/`))).toEqual([]);
  },
  60_000,
);
