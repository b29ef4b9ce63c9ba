import { createServer, IncomingMessage, type RequestListener, type Server, ServerResponse } from "node:http";
import type { Express } from "express";

/**
 * Express swaps the prototype of every request and response, which makes V8 slow with them.
 * Objects that are born with the app's prototypes make that swap a no-op.
 */
export function createServerFor(app: Express, requestMs: number, listener: RequestListener): Server {
  class AppRequest extends IncomingMessage {}
  class AppResponse<Request extends IncomingMessage> extends ServerResponse<Request> {}
  app.request = Object.setPrototypeOf(AppRequest.prototype, app.request);
  app.response = Object.setPrototypeOf(AppResponse.prototype, app.response);
  return createServer(
    {
      IncomingMessage: AppRequest,
      ServerResponse: AppResponse,
      headersTimeout: requestMs / 2,
      requestTimeout: requestMs,
      connectionsCheckingInterval: 1000,
      // Longer than the 60 s that load balancers keep a connection, so that they close first.
      keepAliveTimeout: 65_000,
    },
    listener,
  );
}
