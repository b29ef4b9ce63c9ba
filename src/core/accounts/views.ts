import type { Claims } from "../../base/input/claims.js";
import type { User } from "./user.js";

export function userView(user: User, claims: Claims): Record<string, unknown> {
  return {
    id: user.id,
    username: user.username ?? null,
    mobile: user.mobile ?? null,
    nickname: user.nickname ?? null,
    avatar: user.avatar ?? null,
    authorities: user.authorities,
    identities: user.identities.map(({ providerId, providerUserId, nickname }) => ({
      providerId,
      providerUserId,
      nickname: nickname ?? null,
    })),
    claims,
  };
}
