import type { Router } from "express";
import { sendJson } from "../plumbing/respond.js";

export function healthRoutes(router: Router, stores: { ping(): Promise<void> }): void {
  // A check writes to the stores and anyone may ask for one, so callers share the one that is under way.
  let check: Promise<void> | undefined;

  router.get("/healthz", (_req, res) => sendJson(res, 200, { status: "alive" }));
  router.get("/readyz", async (_req, res) => {
    check ??= stores.ping().finally(() => {
      check = undefined;
    });
    await check;
    sendJson(res, 200, { status: "ready" });
  });
}
