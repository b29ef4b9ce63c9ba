import { statSync } from "node:fs";
import type { Finding } from "../common/stores.js";
import type { SqliteFile } from "./database.js";
import { asFault, FileFault, REMEDY_FOR_DAMAGE } from "./faults.js";
import { indexesOf } from "./format.js";
import type { Readiness } from "./readiness.js";

/** Reads every page. */
export function requireIntact(file: Pick<SqliteFile, "get" | "path">): void {
  if (file.get<{ quick_check: string }>("PRAGMA file.quick_check(1)")?.quick_check === "ok") return;
  throw new FileFault(`${file.path} is damaged. ${REMEDY_FOR_DAMAGE}`);
}

export async function diagnoseSqlite(
  file: SqliteFile,
  readiness: Readiness,
  migrations: readonly string[],
): Promise<Finding[]> {
  const { path } = file;
  const findings: Finding[] = [];
  try {
    requireIntact(file);
    for (const { name, sql } of indexesOf(migrations)) {
      if (file.get("SELECT 1 FROM file.sqlite_schema WHERE name = ?", name)) continue;
      findings.push({ level: "problem", text: `${path} lacks an index. In sqlite3, run: ${sql};` });
    }
    if (process.platform !== "win32" && statSync(path).mode & 0o077) {
      findings.push({ level: "warning", text: `Other users can read ${path}. Set its mode to 600.` });
    }
    await readiness.probe({ needsRoom: true });
  } catch (error) {
    findings.push({ level: "problem", text: asFault(path, error).message });
  }
  return findings;
}
