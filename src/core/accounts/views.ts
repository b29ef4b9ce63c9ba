import type { Claims } from "../../base/input/claims.js";
import { identitiesOf, mobileOf, usernameOf } from "./identifiers.js";
import type { User } from "./user.js";

export function userView(user: User, claims: Claims) {
  return {
    id: user.id,
    username: usernameOf(user) ?? null,
    mobile: mobileOf(user) ?? null,
    nickname: user.nickname ?? null,
    avatar: user.avatar ?? null,
    authorities: user.authorities,
    identities: identitiesOf(user).map(({ providerId, providerUserId, nickname }) => ({
      providerId,
      providerUserId,
      nickname: nickname ?? null,
    })),
    claims,
  };
}
