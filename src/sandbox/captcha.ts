import { fileURLToPath } from "node:url";
import { Router } from "express";
import { captchaSettings } from "../adapters/captchas/index.js";
import type { Clock } from "../base/clock.js";
import { randomToken } from "../base/secrets.js";
import { type Client, clientSettings } from "../core/clients/client.js";
import type { CaptchaService } from "../core/codes/captcha-service.js";
import { sendJson } from "../http/plumbing/respond.js";
import type { Config } from "../server/config/schema.js";
import { TurnstileStandIn } from "./stand-ins/turnstile.js";

export const CAPTCHA_CLIENT = "demo-captcha";

const STAND_INS = fileURLToPath(new URL("stand-ins", import.meta.url));

export interface SandboxCaptcha {
  service: CaptchaService;
  /** The demo clients that use the stand-in. */
  clients: Client[];
  router: Router;
}

/** A stand-in captcha with a client that uses it, unless the configuration has a captcha of its own. */
export function sandboxCaptcha(
  given: Config,
  { ownUrl, issuer }: { ownUrl: string; issuer: string },
  clock: Clock,
): SandboxCaptcha {
  const router = Router();
  if (given.captcha) return { service: given.captcha, clients: [], router };

  const secret = randomToken();
  const standIn = new TurnstileStandIn(secret, clock);
  // Plays the widget: what an app holds once a person has solved it.
  router.post("/sdk", ({ hostname }, res) => sendJson(res, 200, { captchaToken: standIn.solve({ hostname }) }));
  router.get("/api.js", (_req, res) => res.sendFile("turnstile-widget.js", { root: STAND_INS }));
  router.use(standIn.router);

  const service = {
    ...captchaSettings.parse({ type: "turnstile", siteKey: "sandbox", secret, baseUrl: `${ownUrl}/sandbox/captcha` }),
    script: `${new URL(issuer).pathname.replace(/\/$/, "")}/sandbox/captcha/api.js`,
    sources: { connect: ["'self'"] },
  };
  const client = { id: CAPTCHA_CLIENT, secret: "demo-secret", logins: ["form", "mobile"], challenge: "captcha" };
  return { service, clients: [clientSettings.parse(client)], router };
}
