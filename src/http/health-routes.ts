import type { Router } from "express";
import { sendJson } from "./respond.js";

export function healthRoutes(router: Router, stores: { ping(): Promise<void> }): void {
  router.get("/healthz", (_req, res) => sendJson(res, 200, { status: "alive" }));
  router.get("/readyz", async (_req, res) => {
    await stores.ping();
    sendJson(res, 200, { status: "ready" });
  });
}
