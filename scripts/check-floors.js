// Fails if an import under src/ runs upwards, or if two folders import each other. Part of `npm run lint`.
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { breaches } from "./lib/floors.js";
import { enterProjectRoot } from "./lib/project.js";

enterProjectRoot();
const files = readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".ts"));
const sources = files.sort().map((name) => [name.replaceAll(sep, "/"), readFileSync(join("src", name), "utf8")]);
const found = [...breaches(Object.fromEntries(sources))];
const advice = "Move what is shared to a lower floor, or have server/wiring hand it in. See docs/architecture.md.";
console.log(
  found.length > 0 ? [...found, advice].join("\n") : `The imports of ${files.length} files keep to the floors.`,
);
process.exitCode = found.length > 0 ? 1 : 0;
