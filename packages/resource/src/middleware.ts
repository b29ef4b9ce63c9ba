import type { IncomingMessage, ServerResponse } from "node:http";
import type { StandardClaims, Verified } from "./claims.js";
import { VerificationError } from "./errors.js";
import type { Middleware } from "./http-types.js";

/** What a token must have beyond being valid. */
export interface Requirement {
  isMet(claims: StandardClaims): boolean;
  description: string;
  scope?: string;
}

/** How a token is checked under each scheme of the Authorization header. */
export type Schemes<Claims> = Record<
  "Bearer" | "DPoP",
  (token: string, req: IncomingMessage) => Promise<Verified<Claims>>
>;

/** RFC 6750 §3. */
function refuse(res: ServerResponse, error: VerificationError, challenge: string): void {
  if (error.dpopNonce) res.setHeader("DPoP-Nonce", error.dpopNonce);
  const header = error.status === 503 ? { "Retry-After": "2" } : { "WWW-Authenticate": challenge };
  res.writeHead(error.status, { ...header, "Content-Type": "application/json", "Cache-Control": "no-store" });
  res.end(JSON.stringify({ error: error.code, error_description: error.message }));
}

/** `verified` is one verifier's own, so a `req.auth` that something else has set is never believed. */
export function guard<Claims extends StandardClaims>(
  schemes: Schemes<Claims>,
  verified: WeakMap<IncomingMessage, Claims>,
  requirement?: Requirement,
): Middleware {
  return async (req, res, next) => {
    const [, name, token] = /^(bearer|dpop)[ \t]+(\S+)\s*$/i.exec(req.headers.authorization ?? "") ?? [];
    if (!token)
      return refuse(
        res,
        new VerificationError("invalid_token", "Send the access token as Authorization: Bearer."),
        "Bearer",
      );
    const scheme = name?.toLowerCase() === "dpop" ? "DPoP" : "Bearer";
    try {
      const earlier = verified.get(req);
      const { claims, dpopNonce }: Verified<Claims> = earlier ? { claims: earlier } : await schemes[scheme](token, req);
      if (dpopNonce) res.setHeader("DPoP-Nonce", dpopNonce);
      verified.set(req, claims);
      Object.assign(req, { auth: claims });
      if (requirement && !requirement.isMet(claims))
        throw new VerificationError("insufficient_scope", requirement.description);
    } catch (error) {
      if (!(error instanceof VerificationError)) return next(error);
      const scope = error.status === 403 && requirement?.scope ? `, scope="${requirement.scope}"` : "";
      return refuse(res, error, `${scheme} error="${error.code}"${scope}`);
    }
    next();
  };
}
