import { SECOND } from "../../support/clock.js";
import type { Broadcast } from "../broadcast.js";
import type { RedisConnection } from "./connection.js";

/** `subscriber` is a connection of its own, since a subscribed one can do nothing else. */
export function redisBroadcast(
  redis: RedisConnection,
  subscriber: RedisConnection,
  channel: string,
): Broadcast & { stop(): void } {
  const ignore = (): void => {};
  subscriber.on("error", ignore).on("ready", () => subscriber.subscribe(channel).catch(ignore));
  // A connection that only listens would never notice that its server is gone.
  const timer = setInterval(() => subscriber.ping().catch(ignore), 2 * SECOND).unref();
  return {
    publish: (message) => redis.publish(channel, message).then(ignore, ignore),
    subscribe: (listener) => void subscriber.on("message", (_channel, message) => listener(message)),
    stop() {
      clearInterval(timer);
      subscriber.disconnect();
    },
  };
}
