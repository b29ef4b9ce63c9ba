// Node sends no TLS server name unless it is given one, and ioredis gives none. A host that routes by name needs it.
import { isIP } from "node:net";
import type { Redis, RedisOptions, SentinelAddress } from "ioredis";

/** RFC 6066 §3 allows no address as a server name. */
function serverNameOf(host: string | undefined): { servername?: string } {
  return host && !isIP(host) ? { servername: host.replace(/\.$/, "") } : {};
}

/** For a connection to one host, before it is opened. */
export function nameServer({ options }: Redis): void {
  if (options.tls) options.tls = { ...(typeof options.tls === "object" && options.tls), ...serverNameOf(options.host) };
}

interface SentinelDialer {
  connectToSentinel(endpoint: Partial<SentinelAddress>, options?: RedisOptions): Redis;
}

/** For each Sentinel, and for the master that they name. */
export function nameSentinelServers(redis: Redis): void {
  // ioredis has one `sentinelTLS` for all Sentinels, and no public way to vary it.
  const { connector } = redis as unknown as { connector: SentinelDialer };
  const dial = connector.connectToSentinel.bind(connector);
  connector.connectToSentinel = (endpoint, options) => dial(endpoint, { ...options, tls: serverNameOf(endpoint.host) });

  // What this gives is handed to `tls.connect`.
  redis.options.natMap = (address) => {
    const colon = address.lastIndexOf(":");
    const host = address.slice(0, colon);
    return { host, port: Number(address.slice(colon + 1)), ...serverNameOf(host) };
  };
}
