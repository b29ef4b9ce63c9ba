// From format 1 to format 2. Each step can be repeated, also by several nodes at once.

import type { mongo } from "mongoose";
import { describeError, type Log } from "../../../base/log.js";
import { StartupError } from "../../../base/startup-error.js";
import { UpgradeProgress, USED_PROOF } from "../common/upgrade.js";
import { buildOptions, fenceOffFormat1 } from "./fence.js";
import { type Conversion, OLD_SESSIONS, OLD_USERS } from "./format-1.js";
import { createIndexesOf, GUESTS_BY_USE } from "./indexes.js";
import { FORMAT_ID, type Models } from "./models.js";
import { putRecords } from "./records.js";

const BATCH = 5000;

/** Goes by ranges of ids, so that no command runs for long. It reports how many documents each one converted. */
async function convertAll(
  collection: mongo.Collection,
  { filter, pipeline }: Conversion<never>,
  report: (count: number) => void,
): Promise<void> {
  for (let from: unknown = ""; from !== undefined; ) {
    const ahead: object = { _id: { $gte: from } };
    const next = await collection.findOne(ahead, { projection: { _id: 1 }, sort: { _id: 1 }, skip: BATCH });
    const range: object = { ...filter, _id: next ? { $gte: from, $lt: next._id } : { $gte: from } };
    report((await collection.updateMany(range, pipeline, { hint: { _id: 1 } })).modifiedCount);
    from = next?._id;
  }
}

async function convertUsedProofs({ RevokedToken, Record }: Models): Promise<void> {
  const { prefix, kind, value } = USED_PROOF;
  for (;;) {
    const used = await RevokedToken.find({ _id: new RegExp(`^${prefix}`), at: 0 })
      .limit(BATCH)
      .lean();
    if (used.length === 0) return;
    await putRecords(
      Record,
      used.map(({ _id, expiresAt }) => ({
        kind,
        key: _id.slice(prefix.length),
        value,
        expiresAt: expiresAt.getTime(),
      })),
    );
    await RevokedToken.deleteMany({ _id: { $in: used.map(({ _id }) => _id) } });
  }
}

export async function upgrade(models: Models, log: Log): Promise<void> {
  const { Format, Session, User } = models;
  const progress = new UpgradeProgress("MongoDB", log);
  try {
    // Before any change to the data, so that a user who may not create the collections can still go back to 0.1.
    await createIndexesOf(models, "Record");
    await createIndexesOf(models, "History");
    // From here on, 0.1 refuses to start.
    await Format.updateOne({ _id: FORMAT_ID, version: 1 }, { $set: { version: 2, upgrading: true } });
    await convertAll(User.collection, OLD_USERS, (count) => progress.add("users", count));
    await fenceOffFormat1(models, log);
    // After the users, since 0.1 opens no session for a user whom it cannot read.
    await convertAll(Session.collection, OLD_SESSIONS, (count) => progress.add("sessions", count));
    await convertUsedProofs(models);
    await User.collection.createIndexes([GUESTS_BY_USE], await buildOptions(User.db));
    await Format.updateOne({ _id: FORMAT_ID, version: 2 }, { $unset: { upgrading: 1 } });
  } catch (error) {
    throw new StartupError(
      `The upgrade of MongoDB to format 2 stopped (${describeError(error)}). Check that MongoDB runs and has free disk space, and that its user has the role readWrite. The next start goes on from here.`,
    );
  }
  progress.finish();
}
