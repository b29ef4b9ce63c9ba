import { fileURLToPath } from "node:url";
import express, { type RequestHandler, Router } from "express";
import helmet from "helmet";
import { z } from "zod";
import { ApiError } from "../base/errors.js";
import { isLoopback } from "../base/input/ip-spellings.js";
import { numericText, parse, text } from "../base/input/params.js";
import { PhoneNumbers } from "../base/input/phone-numbers.js";
import { appDevice } from "../core/devices/device.js";
import { requireDeviceId } from "../http/plumbing/headers.js";
import { readParams } from "../http/plumbing/read-params.js";
import { sendJson } from "../http/plumbing/respond.js";
import type { Services } from "../server/wiring/services.js";
import type { SandboxCaptcha } from "./captcha.js";
import type { Inbox } from "./inbox.js";
import type { CarrierStandIn } from "./stand-ins/carrier.js";
import type { StandIn } from "./stand-ins/stand-in.js";

const PLAYGROUND = fileURLToPath(new URL("playground", import.meta.url));

const CLIENT = fileURLToPath(new URL("../client", import.meta.url));

const sdkParams = z.object({ person: text(64).default("小明") });

const simCardParams = z.object({ mobile: numericText(64).default("13800138000") });

const MAINLAND = new PhoneNumbers("CN", ["CN"]);

const secondDeviceParams = z.object({ token: text(16_384) });

interface Dependencies extends Pick<Services, "bearerCheck" | "openAppSession" | "clock"> {
  inbox: Inbox;
  standIns: Record<string, StandIn>;
  captcha: SandboxCaptcha;
  carrier: CarrierStandIn;
  secureHardware: Router;
  issuer: string;
  socialPath: string;
  /** Gives its number. */
  createDormantAccount(): Promise<string>;
}

export function sandboxRoutes({
  inbox,
  standIns,
  captcha,
  carrier,
  secureHardware,
  issuer,
  socialPath,
  bearerCheck,
  openAppSession,
  createDormantAccount,
  clock,
}: Dependencies): Router {
  const router = Router();

  // A web page can point its own host name at 127.0.0.1, and would then be free to read the codes.
  const localOnly: RequestHandler = ({ hostname = "" }, _res, next) => {
    if (isLoopback(hostname) || hostname === new URL(issuer).hostname) return next();
    throw new ApiError("not_found", "The sandbox answers only as localhost.");
  };
  const pageHeaders = helmet({
    contentSecurityPolicy: { directives: { upgradeInsecureRequests: null } },
    strictTransportSecurity: false,
  });

  router.get("/", localOnly, pageHeaders, (_req, res) => res.sendFile("index.html", { root: PLAYGROUND }));
  router.use("/sandbox", localOnly);
  router.use("/sandbox/playground", pageHeaders, express.static(PLAYGROUND, { index: false }));
  router.use("/client", localOnly, express.static(CLIENT, { index: false }));
  router.get("/sandbox/settings", (_req, res) =>
    sendJson(res, 200, { issuer, socialPath, hasCaptcha: captcha.clients.length > 0 }),
  );
  router.use("/sandbox/captcha", captcha.router);
  router.use("/sandbox/attestation", secureHardware);
  router.get("/sandbox/codes", (req, res) => sendJson(res, 200, inbox.codesOf(requireDeviceId(req))));
  router.get("/sandbox/inbox", (req, res) => sendJson(res, 200, { messages: inbox.messagesOf(requireDeviceId(req)) }));

  // Plays the same user logging in on another device, so that the playground has one to sign out.
  router.post("/sandbox/second-device", async (req, res) => {
    const { token } = parse(secondDeviceParams, await readParams(req, res));
    // The token comes as a parameter, so its key is taken as shown.
    const thumbprint = (await bearerCheck.find(token))?.claims.cnf?.jkt;
    const { user, client, session } = await bearerCheck.requireUser(token, thumbprint);
    const login = { client, device: appDevice("sandbox-tablet"), deviceName: "iPad", scope: session.scope };
    const proofs = session.proofs.map((proof) => ({ ...proof, at: clock() }));
    const { result } = await openAppSession(login, { user, proofs });
    sendJson(res, 200, result);
  });

  // Plays the months in which a number's former owner stayed away.
  router.post("/sandbox/dormant-account", async (_req, res) =>
    sendJson(res, 200, { mobile: await createDormantAccount() }),
  );

  // Plays the one-tap SDK on a phone whose SIM card has the number `mobile`.
  router.post("/sandbox/one-tap/sdk", async (req, res) => {
    const { number, region } = MAINLAND.require(parse(simCardParams, await readParams(req, res)).mobile);
    if (region !== "CN") throw new ApiError("invalid_mobile", "Parameter mobile must be a number in mainland China.");
    sendJson(res, 200, { token: carrier.tap(number) });
  });
  router.use("/sandbox/one-tap", carrier.router);

  for (const [providerId, standIn] of Object.entries(standIns)) {
    // Plays the provider's native SDK: what an app holds once `person` has agreed.
    router.post(`/sandbox/${providerId}/sdk`, async (req, res) => {
      const { person } = parse(sdkParams, await readParams(req, res));
      sendJson(res, 200, standIn.signIn({ name: person }));
    });
    router.use(`/sandbox/${providerId}`, standIn.router);
  }
  return router;
}
