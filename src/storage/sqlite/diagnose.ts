import { statSync } from "node:fs";
import type { Finding } from "../stores.js";
import type { SqliteFile } from "./database.js";

export function diagnoseSqlite(file: SqliteFile, path: string, migrations: readonly string[]): Finding[] {
  const findings: Finding[] = [];
  if (file.get<{ quick_check: string }>("PRAGMA quick_check(1)")?.quick_check !== "ok") {
    findings.push({ level: "problem", text: `${path} is damaged. Restore it from a backup.` });
  }
  for (const [statement, name = ""] of migrations.join(";").matchAll(/CREATE (?:UNIQUE )?INDEX (\w+)[^;]*/g)) {
    if (file.get("SELECT 1 FROM sqlite_schema WHERE name = ?", name)) continue;
    findings.push({ level: "problem", text: `${path} lacks an index. In sqlite3, run: ${statement};` });
  }
  if (process.platform !== "win32" && statSync(path).mode & 0o077) {
    findings.push({ level: "warning", text: `Other users can read ${path}. Set its mode to 600.` });
  }
  return findings;
}
