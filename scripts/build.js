// Compiles src/ into dist/ and copies the files that the compiler does not handle.
import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync, statSync, writeFileSync } from "node:fs";
import { BUILD_STAMP, enterProjectRoot } from "./lib/project.js";

enterProjectRoot();
rmSync("dist", { recursive: true, force: true });
for (const project of [".", "src/sandbox/playground"]) {
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", project], { stdio: "inherit" });
}
cpSync("src", "dist", {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || /\.(html|css|svg|eta|js|yaml)$/.test(path),
});
chmodSync("dist/cli/main.js", 0o755);
writeFileSync(BUILD_STAMP, "");
