// The sandbox is built on the server, which knows only this much of it.

import type { Router } from "express";
import type { Clock } from "../base/clock.js";
import type { Config } from "./config/schema.js";
import type { CodeWatcher, Foundation } from "./wiring/foundation.js";
import type { Services } from "./wiring/services.js";
export interface Sandbox {
  /** The given configuration, with the demo client, sender and providers where it has none. */
  config: Config;
  inbox: CodeWatcher;
  /** Whether a start-up warning is only about what the sandbox added. */
  excuses(warning: string): boolean;
  /** Creates the demo user, and gives the sandbox's routes. */
  start(foundation: Foundation, services: Services): Promise<Router>;
}

export type SandboxMaker = (
  given: Config,
  addresses: { ownUrl: string; issuer: string },
  options: { clock?: Clock },
) => Sandbox;
