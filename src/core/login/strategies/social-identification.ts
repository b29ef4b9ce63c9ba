import type { SocialMatch } from "../../social/social-accounts.js";
import type { Identification } from "../strategy.js";

export function socialIdentification(match: SocialMatch, method: "social" | "trusted_openid"): Identification {
  if (match.match === "nobody") return { found: "newcomer", profile: match.profile };
  const { user, identity } = match;
  const toLink = match.match === "samePerson" ? identity : undefined;
  return { found: "user", user, proof: { method, basis: { kind: "social", key: identity.key } }, toLink };
}
