import { z } from "zod";
import { shape } from "../../base/shape.js";
import type { Clients } from "../../core/clients/clients.js";
import type { KeyRing } from "../../core/tokens/key-ring.js";
import { clientIfNamed } from "../guards/clients.js";
import { anyone } from "../guards/guard.js";
import { cacheableJson, json } from "../table/answers.js";
import { type Route, route } from "../table/route.js";

const KEY_SET = shape(
  "KeySet",
  () => {
    const key = z.object({
      kid: z.string().describe("The key's id, which a token names in its header."),
      kty: z.string().describe("`EC` or `RSA`."),
      alg: z.string().describe("`ES256` or `RS256`."),
      use: z.string().describe("Always `sig`."),
      crv: z.string().describe("An EC key's curve."),
      x: z.string().describe("An EC key's x coordinate."),
      y: z.string().describe("An EC key's y coordinate."),
      n: z.string().describe("An RSA key's modulus."),
      e: z.string().describe("An RSA key's exponent."),
    });
    return z.object({ keys: z.array(key.partial().meta({ required: ["kid", "kty", "alg", "use"] })) });
  },
  {
    keys: [{ kid: "9f2c41d07ab35e68", kty: "EC", alg: "ES256", use: "sig", crv: "P-256", x: "f83O...", y: "x_FE..." }],
  },
);

const TOKEN_KEY = shape(
  "TokenKey",
  () => z.object({ alg: z.literal("SHA256withRSA"), value: z.string().describe("The public key, in PEM form.") }),
  { alg: "SHA256withRSA", value: "-----BEGIN PUBLIC KEY-----\nMIIBIjAN...\n-----END PUBLIC KEY-----" },
);

export function keyRoutes({ keyRing, clients }: { keyRing: KeyRing; clients: Clients }): Route[] {
  return [
    route({
      methods: ["GET"],
      path: "/.well-known/jwks.json",
      summary: "Get the public keys",
      caller: anyone,
      answer: cacheableJson(KEY_SET, "The keys that verify access tokens and ID tokens.", 300),
      crossOrigin: true,
      handle: () => keyRing.jwks(),
    }),
    // Spring would serve a shared secret here too, which Menshen never does.
    route({
      methods: ["GET"],
      path: "/oauth/token_key",
      summary: "Get the RS256 key, in Spring's shape",
      description: "A client whose `signingKey` names an RS256 key gets that key if it sends its id and secret.",
      caller: clientIfNamed,
      answer: json(TOKEN_KEY, "The key."),
      handle({ caller }) {
        const candidates = [...(caller ? [caller] : []), ...clients.all()];
        const pinned = candidates.map((client) => keyRing.pinnedBy(client)).find((key) => key?.purpose === "RS256");
        const pem = (pinned ?? keyRing.current("RS256")).verifyWith.export({ type: "spki", format: "pem" });
        return { alg: "SHA256withRSA" as const, value: pem.toString().trim() };
      },
    }),
  ];
}
