import { join } from "node:path";
import type { StorageOptions } from "../common/options.js";
import { EXPIRING_MIGRATIONS, LASTING_MIGRATIONS } from "./migrations.js";

/** FULL keeps a commit through a power cut; NORMAL only through a crash of the process. */
export const FILES = {
  lasting: { name: "menshen.db", migrations: LASTING_MIGRATIONS, durability: "FULL" },
  expiring: { name: "expiring.db", migrations: EXPIRING_MIGRATIONS, durability: "NORMAL" },
} as const;

export type Kind = keyof typeof FILES;
export type Place = Pick<StorageOptions, "dataDir" | "sandbox">;

export function sqlitePath(kind: Kind, { dataDir, sandbox }: Place): string {
  return join(dataDir, `${sandbox ? "sandbox-" : ""}${FILES[kind].name}`);
}
