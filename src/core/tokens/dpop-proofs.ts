import { SECOND } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { sha256 } from "../../base/secrets.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import { type DpopNonces, NONCE_LIFE_MS } from "./dpop-nonces.js";
import { readSelfSigned } from "./self-signed.js";

export const DPOP_ALGORITHMS = ["ES256", "ES384", "ES512", "PS256", "RS256", "EdDSA", "Ed25519"];

const MAX_JTI_LENGTH = 256;

/** A copy that finds the nonce in its last moment must still find the used proof, one store call later. */
const SPENDING_MS = 10 * SECOND;

/** A request as its sender addressed it. */
export interface RequestTarget {
  method: string;
  url: string;
}

/** A proof that fits its request. It counts only once it is spent. */
export interface DpopProof {
  thumbprint: string;
  jti: string;
  nonce: unknown;
}

export function invalidProof(problem: string): ApiError {
  return new ApiError("invalid_dpop_proof", `The DPoP proof ${problem}.`);
}

/** RFC 3986 §6.2.2 and §6.2.3, less the query and the fragment. */
function normalized(url: unknown): string | undefined {
  if (typeof url !== "string" || !URL.canParse(url)) return undefined;
  const { protocol, host, pathname } = new URL(url);
  const path = pathname.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escaped.toUpperCase();
  });
  return `${protocol}//${host}${path}`;
}

function requireMadeFor({ htm, htu }: Record<string, unknown>, { method, url }: RequestTarget): void {
  if (htm !== method) throw invalidProof(`must have the htm ${method}`);
  if (htu === url && url !== "") return;
  const expected = normalized(url);
  if (expected === undefined || normalized(htu) !== expected)
    throw invalidProof(`must have the htu ${expected ?? "of a request that has a valid URL"}`);
}

/** RFC 9449 §4.3, as far as no store is needed. The proof must fit each of `targets`, which all describe one request. */
export async function readDpopProof(
  header: string,
  targets: readonly [RequestTarget, ...RequestTarget[]],
  accessToken?: string,
): Promise<DpopProof> {
  const rules = { type: "dpop+jwt", algorithms: DPOP_ALGORITHMS, refuse: invalidProof };
  const { claims, thumbprint } = await readSelfSigned(header, rules);
  const { jti, iat, ath, nonce } = claims;
  if (typeof jti !== "string" || jti === "" || jti.length > MAX_JTI_LENGTH)
    throw invalidProof(`must have a jti of 1 to ${MAX_JTI_LENGTH} characters`);
  // Its value is not judged: the nonce dates the proof.
  if (typeof iat !== "number") throw invalidProof("must have a number as its iat");
  for (const target of targets) requireMadeFor(claims, target);
  if (accessToken !== undefined && ath !== sha256(accessToken).toString("base64url"))
    throw invalidProof("must have the access token's SHA-256, in base64url, as its ath");
  return { thumbprint, jti, nonce };
}

/** Lets each proof work once, on whichever node it arrives. */
export class DpopProofs {
  constructor(private readonly deps: { expiring: ExpiringStore; nonces: DpopNonces }) {}

  /** Gives the nonce for the sender's next proof. */
  async spend({ thumbprint, jti, nonce }: DpopProof): Promise<string> {
    const { expiring, nonces } = this.deps;
    const nonceLifeMs = await nonces.lifeLeft(nonce);
    if (nonceLifeMs === 0) {
      const headers = { "DPoP-Nonce": await nonces.confirmed() };
      throw new ApiError("use_dpop_nonce", "Make the proof again, with the header DPoP-Nonce as its nonce.", {
        headers,
      });
    }
    const key = `token:proof:${sha256(`${thumbprint} ${jti}`).toString("base64url", 0, 16)}`;
    // A nonce has more than its usual life left once Redis's clock has stepped back.
    const keptMs = Math.max(NONCE_LIFE_MS, nonceLifeMs + SPENDING_MS);
    const [{ accepted }, next] = await Promise.all([expiring.increment(key, 1, keptMs), nonces.current()]);
    if (!accepted) throw invalidProof("has been used. Make a new one for each request");
    return next;
  }
}
