import { SECOND } from "../../../base/clock.js";
import { describeError, type Log } from "../../../base/log.js";
import type { Broadcast } from "../../../base/storage/broadcast.js";
import { warning } from "../common/findings.js";
import type { Finding } from "../common/stores.js";
import type { RedisConnection } from "./connection.js";
import { isForbidden } from "./errors.js";

export interface RedisBroadcast extends Broadcast {
  /** Subscribes and publishes, and says whether Redis refused. */
  diagnose(): Promise<Finding[]>;
  stop(): void;
}

/** `subscriber` is a connection of its own, since a subscribed one can do nothing else. */
export function redisBroadcast(
  redis: RedisConnection,
  subscriber: RedisConnection,
  channel: string,
  log: Log,
): RedisBroadcast {
  const refused = new Set<"subscribe" | "publish">();
  const complaint = (error: Error): string =>
    `Redis refuses the channel ${channel} (${describeError(error)}), so other nodes learn of a logout or a changed client up to 2 s late. Allow PUBLISH and SUBSCRIBE on it.`;

  /** Gives Redis's refusal, if there was one. The first of a series is logged. */
  async function attempt(action: "subscribe" | "publish", work: Promise<unknown>): Promise<Error | undefined> {
    try {
      await work;
      refused.delete(action);
      return undefined;
    } catch (error) {
      if (!isForbidden(error)) return undefined;
      if (refused.size === 0) log.warn({}, complaint(error));
      refused.add(action);
      return error;
    }
  }
  const listen = (): Promise<Error | undefined> => attempt("subscribe", subscriber.subscribe(channel));
  const publish = (message: string): Promise<Error | undefined> => attempt("publish", redis.publish(channel, message));

  subscriber.on("error", () => {}).on("ready", listen);
  // A connection that only listens would never notice that its server is gone, or that its channel is allowed again.
  const timer = setInterval(listen, 2 * SECOND).unref();
  return {
    publish: async (message) => void (await publish(message)),
    subscribe: (listener) => void subscriber.on("message", (_channel, message) => listener(message)),
    async diagnose() {
      const refusal = (await Promise.all([listen(), publish("")])).find(Boolean);
      return refusal ? [warning(complaint(refusal))] : [];
    },
    stop() {
      clearInterval(timer);
      subscriber.disconnect();
    },
  };
}
