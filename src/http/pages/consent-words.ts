import { consentOpensApis, IDENTITY_SCOPES } from "../../core/clients/trust.js";
import type { AuthorizationRequest } from "../../core/oauth/authorization-request.js";
import { denyTakesBack } from "../../core/oauth/authorizer.js";
import type { TextName } from "./texts.js";

/** What allowing a request lets the client do. Each sentence holds whichever boxes the user leaves ticked. */
export interface ConsentWords {
  /** What holds for the whole request. */
  overall?: TextName;
  /** What a scope allows beyond its description, which may be the operator's. */
  effectOf(name: string): TextName | undefined;
}

/** `earlier` is what the user has allowed before. A later request may combine it with these scopes, unasked. */
export function consentWords({ client, scope }: AuthorizationRequest, earlier: string[]): ConsentWords {
  const kept = earlier.filter((name) => !scope.includes(name));
  if (client.firstParty) return { overall: "managesAccount", effectOf: () => undefined };
  if (!consentOpensApis(client, [...kept, ...scope])) return { overall: "onlyLearns", effectOf: () => undefined };

  const actsAnyway = consentOpensApis(client, kept);
  const hasRolesAnyway = kept.includes("roles") || kept.includes("all");
  return {
    overall: actsAnyway ? "actsAnyway" : undefined,
    effectOf(name) {
      if (name === "all") return "allActs";
      if (name === "roles") return actsAnyway ? "rolesAct" : "rolesMayAct";
      if (IDENTITY_SCOPES.includes(name)) return undefined;
      return hasRolesAnyway ? "actsWithRoles" : "acts";
    },
  };
}

/** Which answers would take back some of what was allowed `earlier`. `openid` has no box to untick. */
export function takeBackWarning(request: AuthorizationRequest, earlier: string[]): TextName | undefined {
  if (denyTakesBack(request, earlier)) return "denyTakesBack";
  return request.scope.some((name) => name !== "openid" && earlier.includes(name)) ? "untickTakesBack" : undefined;
}
