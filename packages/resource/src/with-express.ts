// The types of @menshen/resource. menshen/resource leaves `req.auth` out, since its users declare that themselves.
import type { AccessClaims } from "./claims.js";

export * from "./index.js";

declare global {
  // Express merges this namespace into its own types. Declaring it needs no @types/express.
  namespace Express {
    interface Request {
      /** The token's claims, once a verifier's middleware has let the request through. */
      auth?: AccessClaims;
    }
  }
}
