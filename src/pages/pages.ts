import type { RequestHandler } from "express";
import helmet from "helmet";
import { displayName } from "../clients/client.js";
import { reportError } from "../http/error-handler.js";
import type { ApiError } from "../http/errors.js";
import { readParams, withoutLeadingSpaces } from "../http/read-params.js";
import { redirect } from "../http/respond.js";
import type { ResponseTarget } from "../oauth/authorization-request.js";
import type { Authorizer, Step } from "../oauth/authorizer.js";
import type { Log } from "../support/log.js";
import { withQuery } from "../support/outbound.js";
import type { Renderer } from "./renderer.js";
import type { Tickets } from "./tickets.js";
import { Visit, type VisitDependencies } from "./visit.js";

export type PageHandler = (visit: Visit) => Promise<void>;

/** A page is never a 401, which would make some browsers ask for a password of their own. */
export function pageStatus({ status }: ApiError): number {
  return status === 401 ? 400 : status;
}

/** RFC 6749 §4.1.2.1 knows few codes, and no quotes in a description. */
function errorParams({ code, status, message }: ApiError): Record<string, string> {
  const error =
    status === 429 || status > 500 ? "temporarily_unavailable" : code === "invalid_grant" ? "access_denied" : code;
  return { error, error_description: message.replace(/[^\x20\x21\x23-\x5b\x5d-\x7e]/g, "") };
}

export function pageHeaders(logo?: string): RequestHandler {
  const directives = {
    defaultSrc: ["'none'"],
    styleSrc: ["'self'"],
    scriptSrc: ["'self'"],
    imgSrc: ["'self'", "data:", ...(logo ? [new URL(logo).origin] : [])],
    baseUri: ["'none'"],
    frameAncestors: ["'none'"],
    // No form-action: browsers hold it against every redirect after a form, the client's own included.
  };
  return helmet({
    contentSecurityPolicy: { useDefaults: false, directives },
    xFrameOptions: { action: "deny" },
    // A site that opens the login in a pop-up needs its handle on that window.
    crossOriginOpenerPolicy: false,
    // The proxy that ends TLS decides this for the whole host.
    strictTransportSecurity: false,
  });
}

interface Dependencies extends VisitDependencies {
  logo?: string;
  renderer: Renderer;
  tickets: Tickets;
  authorizer: Authorizer;
  log: Log;
}

/** What all hosted pages share: their headers, their errors, and the way back to the client. */
export class Pages {
  private readonly headers: RequestHandler;

  constructor(private readonly deps: Dependencies) {
    this.headers = pageHeaders(deps.logo);
  }

  handle(handler: PageHandler): RequestHandler[] {
    const run: RequestHandler = async (req, res) => {
      const visit = new Visit(req, res, this.deps);
      try {
        visit.params = withoutLeadingSpaces(await readParams(req, res));
        if (visit.params.ticket !== undefined) this.resume(visit, visit.params.ticket);
        visit.rememberLanguage();
        await handler(visit);
      } catch (thrown) {
        await this.refuse(visit, this.report(visit, thrown));
      }
    };
    return [this.headers, run];
  }

  resume(visit: Visit, ticket: unknown): void {
    visit.pending = { request: this.deps.tickets.open(ticket), ticket: String(ticket) };
  }

  report({ res }: Visit, thrown: unknown): ApiError {
    const error = reportError(thrown, res, this.deps.log);
    res.set(error.details.headers ?? {});
    return error;
  }

  /** Sends the browser on to what its authorization request needs next. Gives `false`, and stays, if that is `here`. */
  async proceed(visit: Visit, here?: "login" | "consent"): Promise<boolean> {
    const request = visit.pending?.request;
    if (!request) {
      if (here !== "login") redirect(visit.res, visit.linkTo("/login"));
      return here !== "login";
    }
    visit.errorTarget = request;
    const step = await this.deps.authorizer.advance(request, await visit.login());
    visit.errorTarget = undefined;
    if (step.next !== here) await this.follow(visit, request, step);
    return step.next !== here;
  }

  async follow(visit: Visit, target: ResponseTarget, step: Step): Promise<void> {
    if (step.next === "respond") return this.respond(visit, target, step.params);
    redirect(visit.res, visit.urlOf(step.next === "login" ? "/login" : "/oauth/confirm_access"));
  }

  private async respond(visit: Visit, target: ResponseTarget, params: Record<string, string>): Promise<void> {
    const { client, redirectUri, mode, state } = target;
    // RFC 9207: `iss` lets a client with several servers tell which one answered.
    const fields = { ...params, state, iss: this.deps.issuer };
    if (mode === "query") return redirect(visit.res, withQuery(redirectUri, fields));
    if (mode === "fragment") return redirect(visit.res, `${redirectUri}#${withQuery("", fields).slice(1)}`);
    await this.deps.renderer.show(visit, "form-post", { action: redirectUri, fields, client: displayName(client) });
  }

  private async refuse(visit: Visit, error: ApiError): Promise<void> {
    if (visit.errorTarget) return this.respond(visit, visit.errorTarget, errorParams(error));
    const view = {
      title: "failed",
      text: error.content[visit.language],
      details: `${error.code}: ${error.message}`,
      link: visit.pending && { href: visit.linkTo("/login"), text: "logIn" },
    };
    await this.deps.renderer.show(visit, "message", view, pageStatus(error));
  }
}
