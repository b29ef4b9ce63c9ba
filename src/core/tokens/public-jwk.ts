import { z } from "zod";
import type { ApiError } from "../../base/errors.js";
import { sha256 } from "../../base/secrets.js";

const base64url = (min: number, max: number): z.ZodString => z.string().regex(new RegExp(`^[\\w-]{${min},${max}}$`));

const coordinate = base64url(42, 88);

/** Each has just the members that its thumbprint is made of, in the thumbprint's order (RFC 7638 §3.2). */
const publicJwk = z.discriminatedUnion("kty", [
  z.object({ crv: z.enum(["P-256", "P-384", "P-521"]), kty: z.literal("EC"), x: coordinate, y: coordinate }),
  z.object({ crv: z.literal("Ed25519"), kty: z.literal("OKP"), x: base64url(43, 43) }),
  // A huge modulus or exponent would make a check slow, and an exponent of 1 lets anyone sign.
  z.object({ e: z.literal("AQAB"), kty: z.literal("RSA"), n: base64url(342, 684) }),
]);

export type PublicJwk = z.output<typeof publicJwk>;

const PRIVATE_MEMBERS = ["d", "p", "q", "dp", "dq", "qi", "k"];

export function publicJwkOf(given: unknown, refuse: (problem: string) => ApiError): PublicJwk {
  if (PRIVATE_MEMBERS.some((name) => name in Object(given))) throw refuse("has a private key in its jwk");
  const { data } = publicJwk.safeParse(given);
  if (data) return data;
  throw refuse("must have a jwk in base64url: an EC key, an Ed25519 key, or RSA of 2,048 to 4,096 bits with e=AQAB");
}

export function thumbprintOf(jwk: PublicJwk): string {
  return sha256(JSON.stringify(jwk)).toString("base64url");
}
