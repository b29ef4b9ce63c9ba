// What an ID token must say, beyond its signature and its times.

import type { JWTHeaderParameters, JWTPayload } from "jose";
import { sameSecret, sha256 } from "../../base/secrets.js";

export const GOOGLE_ISSUERS = ["https://accounts.google.com", "accounts.google.com"];

/** Slack writes an empty nonce where it was given none. */
export function hasNonce({ nonce }: JWTPayload): boolean {
  return (nonce ?? "") !== "";
}

/** An app may give the provider the nonce itself, or its SHA-256 as Apple advises. */
export function nonceFits({ nonce }: JWTPayload, raw: string): boolean {
  const spellings = [raw, sha256(raw).toString("hex"), sha256(raw).toString("base64url")];
  return typeof nonce === "string" && spellings.some((spelling) => sameSecret(spelling, nonce));
}

/** A Google client id starts with the number of its project. */
function googleProjectOf(clientId: unknown): string | undefined {
  return /^\d+(?=[-.])/.exec(String(clientId))?.[0];
}

/** Google gives a project's Android and iOS clients tokens that are addressed to its web client. */
function isGoogleCrossClient({ iss, aud, azp }: JWTPayload): boolean {
  const project = googleProjectOf(aud);
  return GOOGLE_ISSUERS.includes(String(iss)) && (project === undefined || project === googleProjectOf(azp));
}

/** Another app may have had its own token addressed to us (OpenID Connect Core §3.1.3.7). */
export function isIssuedTo(ours: readonly string[], claims: JWTPayload): boolean {
  const isOurs = (name: unknown): boolean => ours.some((own) => own === name);
  if (isOurs(claims.azp)) return true;
  return [claims.aud].flat().every(isOurs) && (!claims.azp || isGoogleCrossClient(claims));
}

/** A provider signs logout tokens and access tokens with the same keys, and may address them to the same client. */
export function isAnotherKind(header: JWTHeaderParameters, claims: JWTPayload): boolean {
  const isTypedOtherwise =
    /^(application\/)?(at|logout|secevent)\+jwt$/i.test(String(header.typ)) ||
    // Keycloak and Cognito name the kind in a claim.
    /^(bearer|dpop|logout|refresh|offline)$/i.test(String(claims.typ)) ||
    claims.token_use === "access";
  if (isTypedOtherwise || "events" in claims || "scp" in claims) return true;
  // Some providers' ID tokens have these too.
  return !hasNonce(claims) && ("scope" in claims || "client_id" in claims);
}
