import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import express from "express";
import { SECOND } from "../base/clock.js";
import { isLoopback } from "../base/input/ip-spellings.js";
import { StartupError } from "../base/startup-error.js";
import { errorHandler, notFound } from "../http/plumbing/error-handler.js";
import { requestWatch } from "../http/plumbing/request-watch.js";
import { createServerFor } from "../http/plumbing/server.js";
import type { Config } from "./config/schema.js";
import type { Deployment } from "./deployment.js";
import { EarlyRequests } from "./early-requests.js";
import { type Instance, openInstance } from "./instance.js";
import { createRouter } from "./router.js";
import type { SandboxMaker } from "./sandbox-hook.js";

const DRAIN_MS = 12 * SECOND;

export interface ServeOptions extends Deployment {
  host: string;
  port: number;
  /** Makes it a sandbox. */
  sandbox?: SandboxMaker;
}

export interface RunningServer {
  /** Where it listens. */
  url: string;
  instance: Instance;
  /** Finishes the requests under way, then closes the stores. */
  close(): Promise<void>;
}

async function listen(server: Server, { host, port }: ServeOptions): Promise<AddressInfo> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const fix = code === "EADDRINUSE" ? "Something else is using it: set another PORT." : "Check HOST and PORT.";
    throw new StartupError(`Cannot listen on ${host}, port ${port} (${code}). ${fix}`);
  }
  return server.address() as AddressInfo;
}

async function drain(server: Server): Promise<void> {
  const closed = new Promise((resolve) => server.close(resolve));
  // A keep-alive connection turns idle only when its answer is out.
  const reaper = setInterval(() => server.closeIdleConnections(), 20);
  const cutOff = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await closed;
  clearInterval(reaper);
  clearTimeout(cutOff);
}

/** Runs Menshen as a server of its own. */
export async function serve(config: Config, options: ServeOptions): Promise<RunningServer> {
  const app = express().disable("x-powered-by").set("etag", false).set("query parser", false);
  // The port is opened first, since the default issuer needs its number.
  const early = new EarlyRequests();
  const server = createServerFor(app, config.limits.requestSeconds * SECOND, early.handle);
  const { address, family, port } = await listen(server, options);
  const url = `http://${family === "IPv6" ? `[${address}]` : address}:${port}`;
  const issuer = config.issuer ?? `http://localhost:${port}`;

  let instance: Instance | undefined;
  try {
    // A name such as app.localhost may lead anywhere.
    if (options.sandbox && !isLoopback(address)) {
      throw new StartupError(`The sandbox has a public password, so it does not listen on ${address}. Check HOST.`);
    }
    const sandbox = options.sandbox?.(config, { ownUrl: url, issuer }, options);
    instance = await openInstance(sandbox?.config ?? config, issuer, options, sandbox?.inbox);
    const { foundation, services, warnings, close } = instance;
    for (const warning of warnings.filter((text) => !sandbox?.excuses(text))) foundation.log.warn({}, warning);

    const routers = [
      createRouter(foundation, services),
      ...(sandbox ? [await sandbox.start(foundation, services)] : []),
    ];
    app.use(requestWatch(foundation.log, foundation.metrics));
    // Under the issuer's path and at the root, so that it does not matter whether a proxy strips that path.
    const { pathname } = new URL(issuer);
    if (pathname !== "/") app.use(pathname, routers);
    app.use(routers);
    app.use(notFound, errorHandler(foundation.log));

    early.handOver(app);
    return {
      url,
      instance, // Streams never finish by themselves.
      close: () => Promise.all([drain(server), services.revocationFeed.stop()]).then(close),
    };
  } catch (error) {
    server.close().closeAllConnections();
    await instance?.close();
    throw error;
  }
}
