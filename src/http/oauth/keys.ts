import type { Router } from "express";
import type { Clients } from "../../core/clients/clients.js";
import type { KeyRing } from "../../core/tokens/key-ring.js";
import type { ClientCheck } from "../guards/client-check.js";
import { allowOnly } from "../plumbing/error-handler.js";
import { sendJson, sendPublicJson } from "../plumbing/respond.js";

interface Dependencies {
  keyRing: KeyRing;
  clients: Clients;
  clientCheck: ClientCheck;
}

export function keyRoutes(router: Router, { keyRing, clients, clientCheck }: Dependencies): void {
  router
    .route("/.well-known/jwks.json")
    .get((_req, res) => sendPublicJson(res, keyRing.jwks(), 300))
    .all(allowOnly("GET"));

  // Spring's shape. Spring would serve a shared secret here too, which Menshen never does.
  router
    .route("/oauth/token_key")
    .get((req, res) => {
      const candidates = [...(req.headers.authorization ? [clientCheck.authenticate(req)] : []), ...clients.all()];
      const pinned = candidates.map((client) => keyRing.pinnedBy(client)).find((key) => key?.purpose === "RS256");
      const value = (pinned ?? keyRing.current("RS256")).verifyWith
        .export({ type: "spki", format: "pem" })
        .toString()
        .trim();
      sendJson(res, 200, { alg: "SHA256withRSA", value });
    })
    .all(allowOnly("GET"));
}
