// How a request shows that its sender holds a key (RFC 9449).

import type { Request, Response } from "express";
import type { ErrorCode } from "../../base/error-codes.js";
import { ApiError } from "../../base/errors.js";
import type { Client } from "../../core/clients/client.js";
import type { Bearer, BearerCheck } from "../../core/tokens/bearer-check.js";
import {
  DPOP_ALGORITHMS,
  type DpopProof,
  type DpopProofs,
  invalidProof,
  type RequestTarget,
  readDpopProof,
} from "../../core/tokens/dpop-proofs.js";
import type { RequestHeader } from "../plumbing/headers.js";

export const DPOP_ERRORS: ErrorCode[] = ["invalid_dpop_proof", "use_dpop_nonce", "temporarily_unavailable"];

export const DPOP_HEADER: RequestHeader = {
  name: "DPoP",
  required: false,
  description: "A proof that the sender holds a key (RFC 9449). A token that is bound to a key needs one.",
};

interface Exchange {
  req: Request;
  res: Response;
}

export type Targets = readonly [RequestTarget, ...RequestTarget[]];

/** RFC 9449 §7.1 and §9: beside an access token, these codes come with a 401. */
export function statusBesideToken(code: ErrorCode, usual: number): number {
  return code === "invalid_dpop_proof" || code === "use_dpop_nonce" ? 401 : usual;
}

/** Words a refusal as the answer to `Authorization: DPoP`. */
export function withDpopChallenge(error: unknown): unknown {
  if (!(error instanceof ApiError)) return error;
  const { code, message, details } = error;
  const status = statusBesideToken(code, error.status);
  if (status !== 401 && code !== "insufficient_scope") return error;
  const challenge = `DPoP realm="menshen", error="${code}", algs="${DPOP_ALGORITHMS.join(" ")}"`;
  return new ApiError(code, message, {
    ...details,
    status,
    headers: { ...details.headers, "WWW-Authenticate": challenge },
  });
}

/** Checks the DPoP header of a request. */
export class KeyCheck {
  private readonly proven = new WeakMap<Request, Promise<string>>();

  constructor(private readonly deps: { issuer: string; dpopProofs: DpopProofs; bearerCheck: BearerCheck }) {}

  /** The thumbprint of the key that a client's request proves. It may be asked for again, and spends the proof once. */
  async keyOf(exchange: Exchange): Promise<string | undefined> {
    const header = exchange.req.get("dpop");
    if (header === undefined) return undefined;
    const proven = this.proven.get(exchange.req) ?? this.prove(exchange, header);
    this.proven.set(exchange.req, proven);
    return proven;
  }

  /** The same, unless the client's `dpop` is off. */
  keyFor(client: Client, exchange: Exchange): Promise<string | undefined> | undefined {
    return client.dpop === "off" ? undefined : this.keyOf(exchange);
  }

  /** Admits a bound access token. The proof is spent last, so that only a token's owner can make the store write. */
  async holderOf(token: string, exchange: Exchange, targets: Targets = this.targetOf(exchange)): Promise<Bearer> {
    const header = exchange.req.get("dpop");
    if (header === undefined) throw invalidProof("is missing. Send it in the header DPoP");
    const proof = await readDpopProof(header, targets, token);
    const bearer = await this.deps.bearerCheck.require(token, proof.thumbprint);
    if (!bearer.claims.cnf)
      throw new ApiError("invalid_token", "This token is bound to no key. Send it as Authorization: Bearer.");
    await this.spend(proof, exchange);
    return bearer;
  }

  private async prove(exchange: Exchange, header: string): Promise<string> {
    const proof = await readDpopProof(header, this.targetOf(exchange));
    await this.spend(proof, exchange);
    return proof.thumbprint;
  }

  private async spend(proof: DpopProof, { res }: Exchange): Promise<void> {
    res.setHeader("DPoP-Nonce", await this.deps.dpopProofs.spend(proof));
  }

  /** Under the issuer, since the Host header is the caller's to choose. */
  private targetOf({ req }: Exchange): Targets {
    return [{ method: req.method, url: this.deps.issuer + req.path }];
  }
}
