import { createRequire } from "node:module";
import type { DatabaseSyncInstance, SqliteModule } from "@photostructure/sqlite";
import { describeError } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";

function loadDriver(): SqliteModule {
  try {
    return createRequire(import.meta.url)("@photostructure/sqlite");
  } catch (error) {
    throw new StartupError(
      `The SQLite driver does not load on ${process.platform} ${process.arch} (${describeError(error).split("\n")[0]}). ` +
        "It comes built for x64 and arm64 on macOS, Windows, and Linux with musl or glibc 2.29 or later. " +
        "Use one of these, or the Docker image, or set MONGODB_URL and REDIS_URL.",
    );
  }
}

export function openDatabase(path: string): DatabaseSyncInstance {
  return new (loadDriver().DatabaseSync)(path);
}
