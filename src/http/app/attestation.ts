import { z } from "zod";
import { shape } from "../../base/shape.js";
import { type Attestations, attestationParams } from "../../core/attestation/attestations.js";
import { app } from "../guards/apps.js";
import type { AddressReader } from "../plumbing/address.js";
import { json } from "../table/answers.js";
import { fromParams } from "../table/inputs.js";
import { type Route, route } from "../table/route.js";

const ATTESTED = shape(
  "Attested",
  () => z.object({ expires_in: z.int().describe("For how many seconds the key counts as attested.") }),
  { expires_in: 2_592_000 },
);

export function attestationRoutes(deps: { attestations: Attestations; addressOf: AddressReader }): Route[] {
  const { attestations, addressOf } = deps;
  return [
    route({
      methods: ["POST"],
      path: "/device/attestation",
      summary: "Show that this is the real app, on a real phone",
      description:
        "It needs a DPoP proof, and an attestation that was made for the challenge and for that proof's key.",
      example: { challenge: "from /code/challenge", format: "apple", attestation: "from the phone" },
      caller: app,
      input: fromParams(attestationParams),
      limit: "address",
      answer: json(ATTESTED, "Requests with a proof of this key are attested from now on."),
      errors: [
        "unauthorized_client",
        "invalid_dpop_proof",
        "invalid_challenge",
        "invalid_attestation",
        "attestation_unavailable",
      ],
      crossOrigin: true,
      async handle({ caller: { client, device }, input, req }) {
        const { expiresIn } = await attestations.accept({ client, device, address: addressOf(req) }, input);
        return { expires_in: expiresIn };
      },
    }),
  ];
}
