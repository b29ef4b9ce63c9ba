import { Router } from "express";
import { accountRoutes } from "./accounts/routes.js";
import { codeRoutes } from "./codes/routes.js";
import { errorHandler } from "./http/error-handler.js";
import { healthRoutes } from "./http/health-routes.js";
import { loginRoutes } from "./login/routes.js";
import { refreshTokenGrant } from "./oauth/grants/refresh-token.js";
import { tokenRoute } from "./oauth/token-route.js";
import type { Foundation, Services } from "./services.js";
import { keyRoutes } from "./tokens/routes.js";

/** Every route. A request that matches none passes through untouched, so the router can sit in a host application. */
export function createRouter({ config, stores, log }: Foundation, services: Services): Router {
  const router = Router();
  tokenRoute(router, services.clients, { refresh_token: refreshTokenGrant(services) });
  accountRoutes(router, services);
  keyRoutes(router, services.keyRing);
  codeRoutes(router, { ...services, smsSettings: config.codes.sms });
  healthRoutes(router, stores);
  // Last, since `social.path` is the operator's choice and must not shadow a fixed route.
  loginRoutes(router, { ...services, socialPath: config.social.path });
  router.use(errorHandler(log));
  return router;
}
