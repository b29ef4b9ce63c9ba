import type { Router } from "express";
import { createRouter } from "./app.js";
import { parseEnvironment } from "./config/environment.js";
import { parseConfig } from "./config/parse-config.js";
import type { ConfigInput } from "./config/schema.js";
import { type Deployment, deploymentFrom } from "./deployment.js";
import { type Extensions, withExtensions } from "./extensions.js";
import { openInstance } from "./instance.js";

export type { SmsMessage } from "./sms/message.js";
export { SmsError, type SmsSender } from "./sms/sender.js";
export { ProviderError, type SocialProof, type SocialProvider } from "./social/provider.js";
export type { ClaimsFunction, ClaimsRequest } from "./tokens/custom-claims.js";

export type MenshenConfig = ConfigInput;

/** `secret`, `dataDir`, `mongodbUrl` and `redisUrl` default to their environment variables. */
export type MenshenOptions = Partial<Deployment> & Extensions;

export interface Menshen {
  /** Mount it where `issuer` points. */
  router: Router;
  /** Closes the stores and stops the worker threads. */
  close(): Promise<void>;
}

/** Builds Menshen for mounting in one's own Express app. `config` has the shape of the configuration file. */
export async function createMenshen(config: MenshenConfig, options: MenshenOptions = {}): Promise<Menshen> {
  const parsed = withExtensions(parseConfig(config), options);
  const environment = parseEnvironment(process.env);
  const issuer = parsed.issuer ?? `http://localhost:${environment.PORT}`;
  const { foundation, services, warnings, close } = await openInstance(parsed, issuer, {
    ...deploymentFrom(environment),
    ...options,
  });
  for (const warning of warnings) foundation.log.warn({}, warning);
  return { router: createRouter(foundation, services), close };
}
