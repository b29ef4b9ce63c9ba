import { Router } from "express";
import { cors } from "../http/plumbing/cors.js";
import { errorHandler } from "../http/plumbing/error-handler.js";
import { crossOriginPaths } from "../http/table/cross-origin.js";
import { mountRoutes } from "../http/table/mount.js";
import { routeTable } from "./route-table.js";
import type { Foundation } from "./wiring/foundation.js";
import type { Services } from "./wiring/services.js";

/** A request that matches no route passes through untouched, so the router can sit in a host application. */
export function createRouter(foundation: Foundation, services: Services): Router {
  const { config, log } = foundation;
  const routes = routeTable(foundation, services);
  const router = Router();
  router.use(
    cors({
      covers: crossOriginPaths(routes),
      allows: (origin) => config.cors.origins.includes(origin) || services.clients.hasOrigin(origin),
    }),
  );
  mountRoutes(router, routes, services);
  router.use(errorHandler(log));
  return router;
}
