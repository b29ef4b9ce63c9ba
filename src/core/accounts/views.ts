import { z } from "zod";
import type { Claims } from "../../base/input/claims.js";
import { shape, type ValueOf } from "../../base/shape.js";
import { withGuestClaim } from "./guest.js";
import { identitiesOf, mobileOf, usernameOf } from "./identifiers.js";
import type { User } from "./user.js";

export const USER = shape(
  "User",
  () =>
    z.object({
      id: z.string().describe("The user's id, which is the `sub` of their tokens."),
      username: z.string().nullable(),
      mobile: z.string().nullable().describe("The phone number, with its country code."),
      nickname: z.string().nullable(),
      avatar: z.string().nullable().describe("The URL of the user's picture."),
      authorities: z.array(z.string()).readonly().describe("The user's roles."),
      guest: z.literal(true).optional().describe("Set while the user is a guest."),
      identities: z
        .array(
          z.object({
            providerId: z.string(),
            providerUserId: z.string().describe("The user's id at the provider."),
            nickname: z.string().nullable().describe("The user's name at the provider."),
          }),
        )
        .describe("The social accounts that open this one."),
      claims: z.record(z.string(), z.unknown()).describe("Custom claims, which are any JSON values by name."),
    }),
  {
    id: "0b6f1c9e-52a7-4d38-8e41-c7a90d3f2b65",
    username: "ann",
    mobile: "+8613800138000",
    nickname: "Ann",
    avatar: null,
    authorities: ["ROLE_USER"],
    identities: [{ providerId: "weixin", providerUserId: "oLVPpjqs9BhvzwPj5A", nickname: "Ann" }],
    claims: { plan: "pro" },
  },
);

export function userView(user: User, claims: Claims): ValueOf<typeof USER> {
  return {
    id: user.id,
    username: usernameOf(user) ?? null,
    mobile: mobileOf(user) ?? null,
    nickname: user.nickname ?? null,
    avatar: user.avatar ?? null,
    authorities: user.authorities,
    ...(user.guest && { guest: true }),
    identities: identitiesOf(user).map(({ providerId, providerUserId, nickname }) => ({
      providerId,
      providerUserId,
      nickname: nickname ?? null,
    })),
    claims: withGuestClaim(claims, user),
  };
}
