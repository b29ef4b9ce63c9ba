import { VerificationError } from "./errors.js";
import type { IncomingMessage } from "./http-types.js";

/** The server's limit. A longer proof could make its HTTP parser refuse the question. */
const MAX_PROOF_LENGTH = 8192;

/** A request that came with `Authorization: DPoP`. */
export interface BoundRequest {
  /** Its header `DPoP`. */
  proof: string | null | undefined;
  method: string;
  /** Its whole URL, as the app addressed it. With `dpopBaseUrl`, the path is enough. */
  url: string;
}

const invalidProof = (description: string): VerificationError =>
  new VerificationError("invalid_dpop_proof", description);

/** Refuses what could not go into a header, since a question that fails would look like an outage. */
export function wellFormed({ proof, method, url }: BoundRequest): BoundRequest & { proof: string } {
  if (typeof proof !== "string" || proof.length > MAX_PROOF_LENGTH || !/^[\w.-]+$/.test(proof))
    throw invalidProof("Send one proof in the header DPoP.");
  if (!/^[\w-]{1,32}$/.test(method)) throw invalidProof("The request has no valid method.");
  if (!URL.canParse(url)) throw invalidProof("The API does not know the request's whole URL. It may need dpopBaseUrl.");
  const { origin, pathname } = new URL(url);
  if (origin.length + pathname.length > MAX_PROOF_LENGTH / 2)
    throw invalidProof("The URL is too long for a DPoP proof.");
  return { proof, method, url: origin + pathname };
}

export function withBaseUrl(request: BoundRequest, baseUrl: string | undefined): BoundRequest {
  return baseUrl !== undefined && request.url?.startsWith("/") ? { ...request, url: baseUrl + request.url } : request;
}

function ownOrigin({ headers, socket }: IncomingMessage): string {
  const firstOf = (name: string): string | undefined => headers[name]?.toString().split(",")[0]?.trim();
  const scheme = firstOf("x-forwarded-proto") ?? ("encrypted" in socket ? "https" : "http");
  const origin = `${scheme}://${firstOf("x-forwarded-host") ?? headers.host ?? headers[":authority"]}`;
  // Anything more than a host could stand in for the path.
  return /^https?:\/\/[\w.:[\]-]+$/i.test(origin) ? origin : "";
}

/** Express shortens `url` below a mounted router, and keeps the whole in `originalUrl`. */
export function boundRequestOf(
  req: IncomingMessage & { originalUrl?: string },
  baseUrl: string | undefined,
): BoundRequest {
  const path = req.originalUrl ?? req.url ?? "";
  const url = path.startsWith("/") ? (baseUrl ?? ownOrigin(req)) + path : "";
  return { proof: req.headers.dpop?.toString(), method: req.method ?? "", url };
}
