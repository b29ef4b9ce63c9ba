import type { Router } from "express";
import { sendJson } from "../http/respond.js";
import type { KeyRing } from "./key-ring.js";

export function keyRoutes(router: Router, keyRing: KeyRing): void {
  router.get("/.well-known/jwks.json", (_req, res) => sendJson(res, 200, keyRing.jwks(), "public, max-age=300"));
}
