import { existsSync } from "node:fs";
import { parseEnv } from "node:util";
import { z } from "zod";
import { integer, matching, toggle, words } from "./fields.js";
import { configError, describeIssue } from "./parse-config.js";
import { readTextFile } from "./text-file.js";

export type Variables = Readonly<Record<string, string | undefined>>;

const environmentSchema = z.object({
  PORT: integer(0, 65_535).default(8080),
  HOST: words.default("127.0.0.1"),
  NODE_ENV: words.optional(),
  MENSHEN_CONFIG: words.optional(),
  MENSHEN_DATA_DIR: words.default("./data"),
  MENSHEN_SECRET: words.optional(),
  MENSHEN_PREVIOUS_SECRET: words.optional(),
  MENSHEN_SANDBOX: toggle.optional(),
  MONGODB_URL: matching(/^mongodb(\+srv)?:\/\//, "a mongodb:// or mongodb+srv:// URL").optional(),
  REDIS_URL: matching(/^rediss?:\/\//, "a redis:// or rediss:// URL").optional(),
});

export type Environment = z.output<typeof environmentSchema>;

/** The process's variables on top of those in `.env`. An empty one counts as unset. */
export function readVariables(): Variables {
  const fromFile = existsSync(".env") ? parseEnv(readTextFile(".env")) : {};
  return { ...withoutEmpty(fromFile), ...withoutEmpty(process.env) };
}

function withoutEmpty(variables: object): Variables {
  return Object.fromEntries(Object.entries(variables).filter(([, value]) => value));
}

export function parseEnvironment(variables: Variables): Environment {
  const result = environmentSchema.safeParse(withoutEmpty(variables));
  if (!result.success) throw configError(result.error.issues.flatMap(describeIssue));
  return result.data;
}
