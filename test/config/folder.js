import { writeFileSync } from "node:fs";
import { loadConfig } from "#dist/server/config/load.js";
import { removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";

export const ref = (name) => `\${${name}}`;

/** Runs each test in an empty folder, with no variables but its own. */
export function useFolder() {
  const [home, variables] = [process.cwd(), process.env];
  beforeEach(() => {
    process.chdir(temporaryFolder());
    process.env = {};
  });
  afterEach(() => {
    const folder = process.cwd();
    process.env = variables;
    process.chdir(home);
    removeFolder(folder);
  });
}

/** Reads the settings as the command line does. `said` holds every warning. */
export async function load({ env, yaml, variables = {} }) {
  if (env !== undefined) writeFileSync(".env", env);
  if (yaml !== undefined) writeFileSync("menshen.yaml", yaml);
  process.env = variables;
  const { warnings = [], ...loaded } = await loadConfig();
  return { ...loaded, said: warnings.join("\n") };
}
