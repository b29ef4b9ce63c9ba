import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readTextFile } from "../../base/input/text-file.js";
import { describeError } from "../../base/log.js";
import { randomToken } from "../../base/secrets.js";
import { StartupError } from "../../base/startup-error.js";

export const MIN_SECRET_LENGTH = 32;
const MAX_FILE_KILOBYTES = 64;

function generateInto(dataDir: string, path: string): void {
  const draft = `${path}.${randomToken()}`;
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    writeFileSync(draft, `${randomToken()}\n`, { mode: 0o600, flush: true });
    // A link appears whole and never overwrites, so processes that start together get the same secret.
    linkSync(draft, path);
  } catch (error) {
    if (!existsSync(path))
      throw new StartupError(`Cannot write ${path} (${describeError(error)}). Check MENSHEN_DATA_DIR.`);
  } finally {
    if (existsSync(draft)) rmSync(draft);
  }
}

export function generatedSecret(dataDir: string): string | undefined {
  const path = join(dataDir, "secret");
  return existsSync(path) ? readTextFile(path, MAX_FILE_KILOBYTES).trim() : undefined;
}

/** The secret that was given, or else the one kept in the data folder. */
export function serverSecret(options: { secret?: string; dataDir: string; mongodbUrl?: string }): string {
  const path = join(options.dataDir, "secret");
  if (options.secret === undefined) {
    if (options.mongodbUrl) {
      throw new StartupError(
        `MENSHEN_SECRET is required with MONGODB_URL: set it to ${MIN_SECRET_LENGTH} or more random characters, the same on every node.`,
      );
    }
    if (!existsSync(path)) generateInto(options.dataDir, path);
  }
  const secret = options.secret ?? generatedSecret(options.dataDir) ?? "";
  if (secret.length < MIN_SECRET_LENGTH) {
    const source = options.secret === undefined ? path : "MENSHEN_SECRET";
    throw new StartupError(`${source} must have ${MIN_SECRET_LENGTH} or more characters. Try: openssl rand -base64 32`);
  }
  return secret;
}
