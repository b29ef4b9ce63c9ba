import { Router } from "express";
import { accessRoutes } from "../http/account/access.js";
import { credentialRoutes } from "../http/account/credentials.js";
import { profileRoutes } from "../http/account/profile.js";
import { adminRoutes } from "../http/admin/routes.js";
import { gatewayRoute } from "../http/apis/gateway.js";
import { revocationRoutes } from "../http/apis/revocations.js";
import { codeRoutes } from "../http/app/codes.js";
import { loginRoutes } from "../http/app/logins.js";
import { discoveryRoutes } from "../http/oauth/discovery.js";
import { inspectionRoutes } from "../http/oauth/inspection.js";
import { keyRoutes } from "../http/oauth/keys.js";
import { tokenRoute } from "../http/oauth/token.js";
import { userinfoRoute } from "../http/oauth/userinfo.js";
import { openApiRoutes } from "../http/openapi/routes.js";
import { healthRoutes } from "../http/operations/health.js";
import { metricsRoute } from "../http/operations/metrics.js";
import { pageRoutes } from "../http/pages/routes.js";
import { cors } from "../http/plumbing/cors.js";
import { errorHandler } from "../http/plumbing/error-handler.js";
import { adminDependencies } from "./wiring/admin.js";
import type { Foundation } from "./wiring/foundation.js";
import { hostedPages } from "./wiring/pages.js";
import type { Services } from "./wiring/services.js";

/** What a page on another origin may call. The hosted pages are not among them. */
const CROSS_ORIGIN =
  /^\/(oauth\/(token|revoke|userinfo|introspect)|\.well-known|user|code|authentication|social)(\/|$)/;

/** Every route. A request that matches none passes through untouched, so the router can sit in a host application. */
export function createRouter(foundation: Foundation, services: Services): Router {
  const { config, issuer, stores, log } = foundation;
  const router = Router();
  router.use(
    cors({
      covers: (path) => CROSS_ORIGIN.test(path) || path.startsWith(`${config.social.path}/`),
      allows: (origin) => config.cors.origins.includes(origin) || services.clients.hasOrigin(origin),
    }),
  );
  tokenRoute(router, services);
  inspectionRoutes(router, services);
  profileRoutes(router, services);
  userinfoRoute(router, services);
  codeRoutes(router, { ...services, smsSettings: config.codes.sms });
  accessRoutes(router, services);
  credentialRoutes(router, services);
  gatewayRoute(router, services);
  revocationRoutes(router, services);
  keyRoutes(router, services);
  discoveryRoutes(router, issuer, config.pages);
  pageRoutes(router, hostedPages(foundation, services));
  adminRoutes(router, services.bearerCheck, adminDependencies(foundation, services));
  metricsRoute(router, config.metrics, services);
  openApiRoutes(router, issuer, config.social.path);
  healthRoutes(router, stores);
  // Last, since `social.path` is the operator's choice and must not shadow a fixed route.
  loginRoutes(router, { ...services, socialPath: config.social.path });
  router.use(errorHandler(log));
  return router;
}
