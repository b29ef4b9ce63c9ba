import { fileURLToPath } from "node:url";

/** Written last by the build, so that an interrupted build counts as none. */
export const BUILD_STAMP = "dist/.built";

export function enterProjectRoot() {
  process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
}
