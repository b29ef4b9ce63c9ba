import { createVerifier, VerificationError } from "@menshen/resource";

const verifier = createVerifier<{ tier: number }>({ issuer: "https://auth.example.com", audience: "api" });

export const tier: Promise<number> = verifier.verify("token").then(
  (claims) => claims.tier,
  (error: unknown) => (error instanceof VerificationError ? error.status : 0),
);

// @ts-expect-error: the audience is required
createVerifier({ issuer: "https://auth.example.com" });
