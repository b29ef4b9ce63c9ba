import { describeError, type Log } from "../../../base/log.js";
import type { RedisConnection } from "./connection.js";

const MAX_LOGGED_PER_OUTAGE = 10;

/** Whether Redis itself gave this answer. */
export function isReply(error: unknown, text: RegExp): error is Error {
  const { name, message } = Object(error) as Error;
  return name === "ReplyError" && text.test(message);
}

/** An ACL denies the command, or the server or a proxy lacks it. Unlike an outage, this does not pass. */
export function isForbidden(error: unknown): error is Error {
  return isReply(error, /^NOPERM|unknown command|unsupported|not (allowed|support)/i);
}

/** Redis does not say which command of a script its ACL denied. */
export function describeFailure(error: unknown): string {
  const hint = " The scripts use GET, SET, DEL, INCR, DECR and PTTL.";
  return describeError(error) + (isReply(error, /can't run this command|ACL failure in script/) ? hint : "");
}

/** Logs each cause once for an outage, and gives the first one of the outage that is under way. */
export function watchFailures(redis: RedisConnection, log: Log): () => string | undefined {
  const causes = new Set<string>();
  redis.on("ready", () => causes.clear());
  redis.on("error", (error: Error & { lastNodeError?: Error }) => {
    // A cluster's own error says only that no node answered.
    const cause = describeError(error.lastNodeError ?? error);
    if (causes.has(cause) || causes.size >= MAX_LOGGED_PER_OUTAGE) return;
    causes.add(cause);
    log.warn({}, `Redis connection failed: ${cause}`);
  });
  return () => [...causes][0];
}
