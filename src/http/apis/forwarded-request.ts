// How proxies describe the request that they ask about. A DPoP proof is made for that request, not for ours.

import type { Request } from "express";
import { ApiError } from "../../base/errors.js";
import type { RequestTarget } from "../../core/tokens/dpop-proofs.js";
import type { Targets } from "../guards/dpop.js";
import type { RequestHeader } from "../plumbing/headers.js";

const forBoundTokens = (name: string, what: string): RequestHeader => ({
  name,
  required: false,
  description: `For a bound token: ${what}.`,
});

export const FORWARDED_HEADERS = [
  forBoundTokens("X-Original-Method", "the request's method, as nginx is set up to send it"),
  forBoundTokens("X-Original-URL", "the request's whole URL, as nginx is set up to send it"),
  forBoundTokens("X-Forwarded-Method", "the request's method, as Traefik and Caddy send it"),
  forBoundTokens("X-Forwarded-Proto", "the request's scheme"),
  forBoundTokens("X-Forwarded-Host", "the request's host, as Traefik and Caddy send it"),
  forBoundTokens("X-Forwarded-Uri", "the request's path, as Traefik and Caddy send it"),
];

/** Each proxy on the way may add its own value, and the first is the caller's. */
const firstOf = (req: Request, name: string): string | undefined => req.get(name)?.split(",")[0]?.trim();

/** Anything more than a host could stand in for the path, so it makes a URL that no proof fits. */
function urlOf(scheme: string, host: string | undefined, path: string): string {
  const origin = `${scheme}://${host}`;
  return /^https?:\/\/[\w.:[\]-]+$/i.test(origin) && path.startsWith("/") ? origin + path : "";
}

function byNginx(req: Request): RequestTarget | undefined {
  const [method, url] = [req.get("x-original-method"), req.get("x-original-url")];
  return method && url ? { method, url } : undefined;
}

function byTraefik(req: Request): RequestTarget | undefined {
  const [method, path] = [req.get("x-forwarded-method"), req.get("x-forwarded-uri")];
  const [scheme, host] = [firstOf(req, "x-forwarded-proto"), firstOf(req, "x-forwarded-host")];
  return method && path && scheme && host ? { method, url: urlOf(scheme, host, path) } : undefined;
}

/** Envoy keeps the method and the host, and puts the path below ours. */
function byEnvoy(req: Request, path: string): RequestTarget {
  return { method: req.method, url: urlOf(firstOf(req, "x-forwarded-proto") ?? "http", req.get("host"), path) };
}

/**
 * A proxy overwrites only its own headers, and a caller can add another proxy's. So the proof must fit every
 * description that there is. `subpath` is what follows our path, if the proxy can be Envoy.
 */
export function forwardedTargets(req: Request, subpath: string): Targets {
  const [first, ...others] = [byNginx(req), byTraefik(req), subpath === "" ? undefined : byEnvoy(req, subpath)].filter(
    (target) => target !== undefined,
  );
  if (first) return [first, ...others];
  throw new ApiError("invalid_dpop_proof", "The proxy did not say which request the DPoP proof came with.", {
    diagnosis: "A proxy asked about a bound token without X-Original-URL and X-Original-Method. See docs/gateway.md.",
  });
}
