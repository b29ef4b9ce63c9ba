import jwt from "jsonwebtoken";
import { z } from "zod";
import { ApiError } from "../../base/errors.js";
import type { Client } from "../clients/client.js";
import type { IdTokens } from "../tokens/id-tokens.js";
import { peekHeader } from "../tokens/jwt.js";
import type { KeyRing } from "../tokens/key-ring.js";

/** The user that `id_token_hint` names. It only ever narrows who gets a code, so an unverified one gives nothing away. */
export interface ExpectedUser {
  id: string;
  isVerified: boolean;
}

export interface HintDependencies {
  issuer: string;
  idTokens: IdTokens;
  keyRing: KeyRing;
}

/** An access token has a `client_id`, and is no hint. */
const namesSchema = z.object({
  iss: z.string(),
  sub: z.string().max(256),
  aud: z.string(),
  client_id: z.never().optional(),
});

/** A JWT's claims, unverified. */
export function peekClaims(token: string): Record<string, unknown> {
  try {
    return Object(jwt.decode(token, { json: true }));
  } catch {
    return {};
  }
}

/** Sites keep an ID token for longer than its key is kept. Gives whom such a token claims to be about and for. */
export function readRetiredHint(
  token: string,
  { issuer, keyRing }: HintDependencies,
): { sub: string; aud: string } | undefined {
  const { kid } = peekHeader(token);
  if (typeof kid !== "string" || keyRing.verifier(kid)) return undefined;
  const { data } = namesSchema.safeParse(peekClaims(token));
  return data?.iss === issuer ? data : undefined;
}

export function readExpectedUser(token: string, client: Client, deps: HintDependencies): ExpectedUser {
  const verified = deps.idTokens.readHint(token);
  const hint = verified ?? readRetiredHint(token, deps);
  if (hint?.aud !== client.id) {
    throw new ApiError("login_required", "id_token_hint is not an ID token that this server issued to you.");
  }
  return { id: hint.sub, isVerified: verified !== undefined };
}
