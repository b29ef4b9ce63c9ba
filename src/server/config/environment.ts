import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { z } from "zod";
import { describeIssue, integer, matching, toggle, words } from "../../base/input/setting-fields.js";
import { configError } from "./parse-config.js";
import { startsWithReference } from "./references.js";
import { type Remarks, useVariable, type Variable, type Variables } from "./variables.js";

export const DEFAULT_DATA_DIR = "./data";

const environmentSchema = z.object({
  PORT: integer(0, 65_535).default(8080),
  HOST: words.transform((host) => host.replace(/^\[(.*)\]$/, "$1")).default("127.0.0.1"),
  NODE_ENV: words.optional(),
  MENSHEN_CONFIG: words.optional(),
  MENSHEN_DATA_DIR: words.default(DEFAULT_DATA_DIR),
  MENSHEN_SECRET: words.optional(),
  MENSHEN_PREVIOUS_SECRET: words.optional(),
  MENSHEN_SANDBOX: toggle.optional(),
  MONGODB_URL: matching(/^mongodb(\+srv)?:\/\//, "a mongodb:// or mongodb+srv:// URL").optional(),
  REDIS_URL: matching(/^rediss?:\/\//, "a redis:// or rediss:// URL").optional(),
});

export type Environment = z.output<typeof environmentSchema>;
export type VariableName = keyof Environment;

export const VARIABLE_NAMES = environmentSchema.keyof().options;

function pathIn(name: VariableName, { value, verbatim }: Variable, remarks: Remarks): string {
  const meant = value.replace(/^~(?=$|[\\/])/, () => homedir());
  if (/[\n\r]/.test(meant)) remarks.warn(`${name} has a line break in it. In .env, put a path in single quotes.`);
  if (meant === verbatim || !existsSync(verbatim)) return meant;
  remarks.warn(`${name} is taken as ${JSON.stringify(verbatim)}, since that exists. Move it to ${meant}.`);
  return verbatim;
}

function mongodbUrlIn({ value, verbatim }: Variable, remarks: Remarks): string {
  // The driver drops plain white space from the end, and takes any other for a part of the database's name.
  const namesOtherDatabase = verbatim.startsWith(value) && /[^\0- ]/.test(verbatim.slice(value.length));
  if (!namesOtherDatabase || value.includes("?")) return value;
  remarks.warn("MONGODB_URL ends in an invisible character, which is taken as a part of the database's name.");
  return verbatim;
}

function valueFor(name: VariableName, variable: Variable, remarks: Remarks): string {
  switch (name) {
    case "MENSHEN_CONFIG":
    case "MENSHEN_DATA_DIR":
      return pathIn(name, variable, remarks);
    case "MONGODB_URL":
      return mongodbUrlIn(variable, remarks);
    case "MENSHEN_SECRET":
    case "MENSHEN_PREVIOUS_SECRET":
      // Only the stored keys can tell which spelling sealed them.
      return variable.verbatim;
    default:
      return variable.value;
  }
}

/** Reads the variables that `names` lists. The others get their defaults. */
export function parseEnvironment(
  variables: Variables,
  remarks: Remarks,
  names: readonly VariableName[] = VARIABLE_NAMES,
): Environment {
  const values = names.map((name) => {
    const variable = useVariable(variables, name, remarks);
    // Docker and Kubernetes pass on a reference that they cannot fill in.
    if (variable && !variable.isLiteral && variable.doubts.length === 0 && startsWithReference(variable.value)) {
      remarks.warn(`${name} has a reference that nothing filled in. Write the value out.`);
    }
    return [name, variable && valueFor(name, variable, remarks)];
  });
  const result = environmentSchema.safeParse(Object.fromEntries(values));
  if (!result.success) throw configError(result.error.issues.flatMap(describeIssue));
  return result.data;
}
