import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { UserStore } from "../core/accounts/user.js";
import { DEFAULT_DATA_DIR } from "./config/environment.js";
import type { Deployment } from "./deployment.js";

/** A variable that has only now taken effect can lead away from the users, to an empty store. */
export async function unusedDataWarnings({ dataDir, mongodbUrl }: Deployment, users: UserStore): Promise<string[]> {
  const [given, usual] = [resolve(dataDir, "menshen.db"), resolve(DEFAULT_DATA_DIR, "menshen.db")];
  const unused = [given, usual].find((file) => (mongodbUrl || file !== given) && existsSync(file));
  if (unused === undefined) return [];
  const [anyUser] = await users.page({ field: "id", prefix: "", after: "" }, 1);
  if (anyUser) return [];
  const remedy = mongodbUrl ? "run menshen move" : "check MENSHEN_DATA_DIR";
  return [`The store has no users, and ${unused} is not in use. If they are in there, ${remedy}.`];
}
