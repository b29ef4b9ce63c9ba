import { readFile } from "node:fs/promises";
import type { Router } from "express";
import { allowOnly } from "../plumbing/error-handler.js";
import { send } from "../plumbing/respond.js";
import type { FormKind } from "./login-form.js";
import { PAGE_PATHS, type PageHandler, type Pages } from "./pages.js";

const ASSETS = {
  "pages.css": "text/css",
  "docs.css": "text/css",
  "submit.js": "text/javascript",
  "logo.svg": "image/svg+xml",
};

export interface HostedPages {
  pages: Pages;
  handlers: Record<
    "authorize" | "showConsent" | "answerConsent" | "depart" | "relay" | "arrive" | "logout",
    PageHandler
  > &
    Record<FormKind, Record<"show" | "submit", PageHandler>>;
}

/** Mounts the hosted pages. They are the only routes with cookies. */
export function pageRoutes(router: Router, { pages, handlers }: HostedPages): void {
  const mount = (path: string, get: PageHandler | undefined, post: PageHandler): void => {
    const refuse = get ? allowOnly("GET", "POST") : allowOnly("POST");
    const route = router.route(path).head(refuse).post(pages.handle(post));
    (get ? route.get(pages.handle(get)) : route).all(refuse);
  };

  const { authorize, showConsent, answerConsent, depart, relay, arrive, logout } = handlers;
  mount("/oauth/authorize", authorize, authorize);
  mount(PAGE_PATHS.consent, showConsent, answerConsent);
  mount("/oauth/logout", logout, logout);
  mount("/login/with/:providerId", undefined, depart);
  mount("/login/callback/:providerId", arrive, relay);
  for (const kind of ["login", "signUp"] as const) {
    const { show, submit } = handlers[kind];
    mount(PAGE_PATHS[kind], show, submit);
  }
  for (const [name, type] of Object.entries(ASSETS)) {
    router.get(`/login/assets/${name}`, async (_req, res) =>
      send(res, 200, type, await readFile(new URL(`assets/${name}`, import.meta.url)), "public, max-age=3600"),
    );
  }
}
