import type { Connection } from "mongoose";
import { clockSkew, gather, ignoredOptions, problem, warning } from "../common/findings.js";
import type { Finding } from "../common/stores.js";
import { compareIndexes, lacksIndex } from "./indexes.js";
import type { Models } from "./models.js";
import { describeTrait, fullName, holdsObjectIds, MODEL_NAMES, traitsOf } from "./ownership.js";
import { namesDatabase, readMongoUrl } from "./url.js";

const MOVE_OUT = "If another application uses it, copy Menshen's data to a database of its own.";

async function examineCollection(models: Models, model: keyof Models): Promise<Finding[]> {
  const [{ missing, foreign }, traits, isShared] = await Promise.all([
    compareIndexes(models, model),
    traitsOf(models, model),
    holdsObjectIds(models, model),
  ]);
  const about = (fact: string): string => `The MongoDB collection ${fullName(models, model)} ${fact}. ${MOVE_OUT}`;
  return [
    ...missing.map((index) => problem(lacksIndex(models[model].collection.name, index))),
    ...foreign
      .filter(({ unique }) => unique)
      .map(({ name }) => warning(about(`has the unique index ${name}, which may refuse Menshen's writes`))),
    ...traits.map((trait) =>
      (trait === "validator" ? warning : problem)(about(`${describeTrait(trait)}, which Menshen does not expect`)),
    ),
    ...(isShared ? [warning(about("has documents that Menshen did not write"))] : []),
  ];
}

interface Privilege {
  resource: { db?: string; collection?: string; anyResource?: boolean };
  actions: string[];
}

/** A probe tries one collection, and a custom role may treat the others differently. */
async function missingRights(connection: Connection, models: Models): Promise<Finding[]> {
  // Not every look-alike of MongoDB has this command.
  const status = await connection.db?.command({ connectionStatus: 1, showPrivileges: true }).catch(() => undefined);
  const privileges: Privilege[] = status?.authInfo?.authenticatedUserPrivileges ?? [];
  if (privileges.length === 0) return [];
  const lacking = MODEL_NAMES.flatMap((model) => {
    const covers = ({ resource: { db, collection, anyResource } }: Privilege): boolean =>
      anyResource ??
      ((db === "" || db === connection.name) && (collection === "" || collection === models[model].collection.name));
    const granted = privileges.filter(covers).flatMap(({ actions }) => actions);
    const needed = model === "Format" ? ["find"] : ["find", "insert", "update", "remove"];
    const absent = needed.filter((action) => !granted.includes(action) && !granted.includes("anyAction"));
    return absent.length > 0 ? `${absent.join("/")} on ${fullName(models, model)}` : [];
  });
  return lacking.length > 0 ? [problem(`The MongoDB user lacks ${lacking.join(", ")}. Grant it readWrite.`)] : [];
}

/** MongoDB deletes expired sessions by its own clock. */
async function skew(connection: Connection): Promise<Finding[]> {
  const time: unknown = (await connection.db?.command({ hello: 1 }).catch(() => undefined))?.localTime;
  return time instanceof Date ? clockSkew("MongoDB", time.getTime()) : [];
}

export async function diagnoseMongo(url: string, connection: Connection, models: Models): Promise<Finding[]> {
  const checks = MODEL_NAMES.map((model) => examineCollection(models, model));
  const unnamed = "MONGODB_URL names no database, so the data is in the one called test. Write /test to say so.";
  return [
    ...(await gather("MongoDB", [...checks, missingRights(connection, models), skew(connection)])),
    ...ignoredOptions("MONGODB_URL", readMongoUrl(url).removed),
    ...(namesDatabase(url) ? [] : [warning(unnamed)]),
  ];
}
