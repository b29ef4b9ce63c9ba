import type { Router } from "express";
import { parseEnvironment } from "./config/environment.js";
import { idleSettingWarnings } from "./config/idle-settings.js";
import { configError, parseConfig } from "./config/parse-config.js";
import type { ConfigInput } from "./config/schema.js";
import { Remarks } from "./config/variables.js";
import { embeddedDeployment, type MenshenOptions } from "./embedding-options.js";
import { withExtensions } from "./extensions.js";
import { type Admin, HostAdmin } from "./host-admin.js";
import { HostEvents, type MenshenEvents } from "./host-events.js";
import { openInstance } from "./instance.js";
import { createRouter } from "./router.js";
import { adminDependencies } from "./wiring/admin.js";

export type { SmsMessage } from "../core/codes/sms/message.js";
export { SmsError, type SmsSender } from "../core/codes/sms/sender.js";
export { ProviderError, type SocialProof, type SocialProvider } from "../core/social/provider.js";
export type { ClaimsFunction, ClaimsRequest } from "../core/tokens/custom-claims.js";
export { AdminError } from "./admin-error.js";
export type { MenshenOptions } from "./embedding-options.js";
export type { MenshenEvent } from "./host-event.js";

export type MenshenConfig = ConfigInput;

export interface Menshen {
  /** Mount it where `issuer` points. */
  router: Router;
  /** The admin API's operations, such as `admin.users.create`. A refusal is an `AdminError`. */
  admin: Admin;
  /** What happens in this process. */
  events: MenshenEvents;
  /** Waits for the `admin` calls under way, closes the stores and stops the worker threads. */
  close(): Promise<void>;
}

/** `secret: process.env.UNSET` would otherwise make a client public. */
function requireNamedSecrets({ clients = [] }: MenshenConfig): void {
  const index = clients.findIndex((client) => Object.hasOwn(client, "secret") && client.secret === undefined);
  if (index < 0) return;
  throw configError([`clients[${index}].secret is undefined: set it, or leave the key out for a public client`]);
}

/** Builds Menshen for mounting in one's own Express app. `config` has the shape of the configuration file. */
export async function createMenshen(config: MenshenConfig, options: MenshenOptions = {}): Promise<Menshen> {
  const parsed = parseConfig(config);
  requireNamedSecrets(config);
  const remarks = new Remarks();
  const deployment = embeddedDeployment(options, remarks);
  const issuer = parsed.issuer ?? `http://localhost:${parseEnvironment(process.env, remarks, ["PORT"]).PORT}`;
  remarks.warn(...idleSettingWarnings(parsed, deployment.redisUrl));

  const extended = withExtensions(parsed, options);
  const instance = await openInstance(extended, issuer, { ...deployment, claims: options.claims });
  const { foundation, services } = instance;
  for (const name of instance.storeNames) foundation.log.info({}, name);
  for (const warning of [...remarks.warnings, ...instance.warnings]) foundation.log.warn({}, warning);

  const admin = new HostAdmin(adminDependencies(foundation, services), foundation.log);
  const events = new HostEvents(services.events, foundation.log);
  return {
    router: createRouter(foundation, services),
    admin: admin.operations(),
    events: { on: (type, listener) => events.on(type, listener) },
    async close() {
      await admin.close();
      await events.close();
      await instance.close();
    },
  };
}
