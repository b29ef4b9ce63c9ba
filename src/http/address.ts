import type { IncomingMessage } from "node:http";
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Network = [Address, number];

/** Names the caller for rate limits: an IPv4 address, or the /64 network that an IPv6 subscriber owns whole. */
export type AddressReader = (req: IncomingMessage) => string;

/** Reads the spellings that proxies write: with a port, in brackets, quoted, with a zone, or IPv4 mapped into IPv6. */
function parseAddress(spelling: string): Address | undefined {
  const unquoted = spelling.trim().replace(/^"(.*)"$/, "$1");
  const withoutPort = /^\[(.+)\](?::\d+)?$/.exec(unquoted)?.[1] ?? /^([\d.]+):\d+$/.exec(unquoted)?.[1] ?? unquoted;
  const bare = withoutPort.replace(/%.*$/, "");
  return isIP(bare) && ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

/** An address or a CIDR range. */
export function parseNetwork(spelling: string): Network | undefined {
  const [, host = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(spelling.trim()) ?? [];
  const address = parseAddress(host);
  if (!address) return undefined;
  const width = address.kind() === "ipv4" ? 32 : 128;
  const mappedBits = width === 32 && isIP(host) === 6 ? 96 : 0;
  const bits = prefix === undefined ? width : Number(prefix) - mappedBits;
  return bits >= 0 && bits <= width ? [address, bits] : undefined;
}

function label(address: Address): string {
  if (address instanceof ipaddr.IPv4) return address.toString();
  return `${new ipaddr.IPv6([...address.parts.slice(0, 4), 0, 0, 0, 0])}/64`;
}

export function addressReader(trustProxy: readonly string[]): AddressReader {
  const proxies = trustProxy.map(parseNetwork).filter((network) => network !== undefined);
  const isProxy = (address: Address): boolean =>
    proxies.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));

  return (req) => {
    let caller = parseAddress(req.socket.remoteAddress ?? "");
    if (!caller) return "unknown";
    const hops = String(req.headers["x-forwarded-for"] ?? "").split(",");
    // From the right, since the caller can write anything on the left.
    for (const hop of hops.filter((entry) => entry.trim()).reverse()) {
      const forwarded: Address | undefined = isProxy(caller) ? parseAddress(hop) : undefined;
      if (!forwarded) break;
      caller = forwarded;
    }
    return label(caller);
  };
}

export function isLoopback(host: string): boolean {
  return /^(.+\.)?localhost$/i.test(host) || parseAddress(host)?.range() === "loopback";
}
