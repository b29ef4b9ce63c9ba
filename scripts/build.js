// Compiles src/ and packages/ into dist/, copies the files that the compiler does not handle, and bundles the packages.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, cpSync, rmSync, statSync, writeFileSync } from "node:fs";
import { bundlePackages } from "./lib/bundle-packages.js";
import { BUILD_STAMP, enterProjectRoot } from "./lib/project.js";

async function compile(project) {
  const compiler = spawn(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project], { stdio: "inherit" });
  const [code] = await once(compiler, "close");
  if (code !== 0) throw new Error(`The TypeScript project "${project}" does not compile.`);
}

enterProjectRoot();
rmSync("dist", { recursive: true, force: true });
// The packages come first, since the server and the playground are checked against their declarations.
await Promise.all([compile("packages/client"), compile("packages/resource")]);
await Promise.all([compile("."), compile("src/sandbox/playground"), bundlePackages()]);
cpSync("src", "dist", {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || /\.(html|css|svg|eta|js|yaml)$/.test(path),
});
chmodSync("dist/cli/main.js", 0o755);
writeFileSync(BUILD_STAMP, "");
