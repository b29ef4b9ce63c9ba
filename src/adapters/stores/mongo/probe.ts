import { randomUUID } from "node:crypto";
import type { mongo } from "mongoose";
import { withDeadline } from "../../../base/deadline.js";
import type { Models } from "./models.js";

const MAX_TIME_EXPIRED = 50;

/**
 * Writes a document and removes it, since a MongoDB that refuses or stalls writes still answers reads.
 * It is a revoked token that expired long ago, so one that is left behind means nothing and soon goes.
 */
export async function requireWrites({ RevokedToken }: Models, limitMs: number): Promise<void> {
  const filter: mongo.Document = { _id: `probe ${randomUUID()}` };
  // A pipeline, as a logout needs one, and some look-alikes of MongoDB have none.
  const expired = [{ $replaceWith: { _id: "$_id", at: 0, expiresAt: new Date(0) } }];
  // The server gives up too, or each probe of a locked one would hold a connection.
  const options = { maxTimeMS: limitMs };
  const write = async (): Promise<void> => {
    await RevokedToken.collection.updateOne(filter, expired, { ...options, upsert: true });
    await RevokedToken.collection.deleteOne(filter, options);
  };
  await explainSilence(write(), limitMs);
}

/** A majority read or write gives no error for these causes. It only waits. */
export function explainSilence<Result>(work: Promise<Result>, limitMs: number): Promise<Result> {
  const late = (): Error =>
    new Error(
      `no confirmation within ${limitMs} ms: it may be under fsyncLock, or most of its replica set may be down`,
    );
  return withDeadline(work, limitMs, late).catch((error: unknown) => {
    throw Object(error).code === MAX_TIME_EXPIRED ? late() : error;
  });
}
