// What a client is told about a token.

import { z } from "zod";
import { shape } from "../../base/shape.js";

const claimFields = () => ({
  iss: z.string().describe("This server's issuer."),
  sub: z.string().describe("The user's id. In a client's own token, the client's id."),
  aud: z.array(z.string()).describe("The APIs that the token is for."),
  client_id: z.string().describe("The client that was given the token."),
  iat: z.int().describe("When the token was issued, in seconds since 1970."),
  exp: z.int().describe("When the token expires, in seconds since 1970."),
  jti: z.string().describe("The token's id."),
  sid: z.string().optional().describe("The id of the user's session."),
  user_name: z.string().optional().describe("The user's name, or their id if the client is shown none."),
  authorities: z.array(z.string()).optional().describe("The user's roles."),
  guest: z.unknown().optional().describe("`true` in a guest's token. Any other token has it only as a custom claim."),
  device_id: z.string().optional().describe("The `deviceId` of the login."),
  amr: z.array(z.string()).optional().describe("How the user logged in."),
  auth_time: z.int().optional().describe("When the user logged in, in seconds since 1970."),
  cnf: z.object({ jkt: z.string() }).optional().describe("The thumbprint of the DPoP key that the token is bound to."),
});

const EXAMPLE = {
  iss: "https://id.example.com",
  sub: "0b6f1c9e-52a7-4d38-8e41-c7a90d3f2b65",
  aud: ["api"],
  client_id: "app",
  iat: 1_803_888_000,
  exp: 1_803_888_900,
  jti: "3f0c6a52-8d1e-4b7a-9c35-6e2f1d0a7b94",
  sid: "e2a41d77-6c0b-4f95-a3d8-19b5c8e07f42",
  user_name: "ann",
  authorities: ["ROLE_USER"],
};

export const INTROSPECTION = shape(
  "Introspection",
  () =>
    z
      .looseObject({
        active: z.boolean().describe("Whether the token works now. If it does not, there is no other field."),
        token_type: z.enum(["bearer", "DPoP", "refresh_token"]).optional(),
        scope: z.string().optional().describe("The token's scopes, separated by spaces."),
        username: z.string().optional().describe("The same as `user_name`."),
        ...z.object(claimFields()).partial().shape,
      })
      .describe("What RFC 7662 says of a token. Any further field is a custom claim."),
  { active: true, token_type: "bearer", scope: "all", username: "ann", ...EXAMPLE },
);

export const CHECKED_TOKEN = shape(
  "CheckedToken",
  () =>
    z
      .looseObject({
        active: z.literal(true),
        scope: z.array(z.string()).readonly().describe("The token's scopes."),
        ...claimFields(),
      })
      .describe("An access token's claims, as Spring reads them. Any further field is a custom claim."),
  { active: true, scope: ["all"], ...EXAMPLE },
);
