import type { Connection, mongo } from "mongoose";
import { describeError, type Log } from "../../../base/log.js";
import { OLD_USERS } from "./format-1.js";
import type { Models } from "./models.js";

const TRIES = 5;

/**
 * An index that makes MongoDB refuse a user of format 1: it would have to hash a list, which it cannot.
 * It never has an entry. A validator would be plainer, but the role readWrite may not set one.
 */
export const FENCE = {
  name: "no_users_of_format_1",
  key: { identities: "hashed" },
  partialFilterExpression: { identities: { $type: "array" } },
} as const;

/** By default a build waits for every member of a replica set, also one that is down. A lone server refuses the option. */
export async function buildOptions(connection: Connection): Promise<mongo.CreateIndexesOptions> {
  const hello = await connection.db?.command({ hello: 1 }).catch(() => undefined);
  return hello?.setName ? { commitQuorum: "majority" } : {};
}

/** Keeps a node of 0.1 that is left running from signing anyone up. */
export async function fenceOffFormat1({ User: { collection, db } }: Models, log: Log): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await collection.createIndexes([FENCE], await buildOptions(db));
      return;
    } catch (error) {
      if (tries === TRIES) {
        // Such a node's new users are converted when they are read, so this is no reason to stay down.
        log.warn(
          {},
          `MongoDB may still take sign-ups from Menshen 0.1 (${describeError(error)}). Stop every such node.`,
        );
        return;
      }
      // The build fails while there is a user whom such a node has added since the conversion.
      await collection.updateMany(OLD_USERS.filter, OLD_USERS.pipeline);
    }
  }
}
