import { identityOf } from "../../accounts/identifiers.js";
import type { NewUser } from "../../accounts/new-user.js";
import { accountFields, type SocialMatch } from "../../social/social-accounts.js";
import { type NumberAccounts, wantsNewAccount } from "../number-accounts.js";
import type { Identification, LoginRequest } from "../strategy.js";

type Identify = (
  match: SocialMatch,
  method: "social" | "trusted_openid",
  newAccount?: NewUser,
) => Promise<Identification>;

/** Validates the request, and gives the step that turns a provider's match into a user and a proof. */
export function socialIdentification(request: LoginRequest, numberAccounts: NumberAccounts): Identify {
  const wantsNew = wantsNewAccount(request.params);

  return async (match, method, newAccount) => {
    if (match.match === "nobody") return { found: "newcomer", profile: match.profile };
    if (match.match === "trustedNumber") {
      const { number, profile } = match;
      const { owner, create } = await numberAccounts.lookUp(request, { number, wantsNew });
      const user = owner ?? (await create(accountFields(profile, newAccount)));
      const toLink = identityOf(user, profile.identity.key) ? undefined : profile.identity;
      return { found: "user", user, proof: { method, basis: { kind: "mobile", key: number } }, toLink };
    }
    const { user, identity } = match;
    const toLink = match.match === "samePerson" ? identity : undefined;
    return { found: "user", user, proof: { method, basis: { kind: "social", key: identity.key } }, toLink };
  };
}
