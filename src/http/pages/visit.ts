import type { Request, Response } from "express";
import { ApiError } from "../../base/errors.js";
import type { Params } from "../../base/input/params.js";
import { chooseLanguage, type Language, localized } from "../../base/language.js";
import { withQuery } from "../../base/outbound/outbound.js";
import { randomToken, sameSecret } from "../../base/secrets.js";
import type { Vault } from "../../base/vault.js";
import type { ProvenUser } from "../../core/accounts/proof.js";
import { browserDevice, type Device } from "../../core/devices/device.js";
import type { ResponseTarget } from "../../core/oauth/authorization-request.js";
import type { BrowserSessions } from "../../core/sessions/browser-sessions.js";
import { networkAt } from "../../core/sessions/network-moves.js";
import type { BrowserLogin } from "../../core/sessions/session-opener.js";
import type { Cookies } from "./cookies.js";
import { browserName } from "./device-name.js";
import type { Pending } from "./tickets.js";

const YEAR_SECONDS = 31_536_000;
/** Each costs a read of the store. */
const MAX_SESSION_COOKIES = 3;

const STALE_FORM = localized(
  "This form has expired, or cookies are blocked. Please go back, reload the page and try again.",
  "表单已过期，或浏览器禁用了 Cookie。请返回并刷新页面后重试。",
);

export interface VisitDependencies {
  issuer: string;
  sessionSeconds: number;
  cookies: Cookies;
  browserSessions: BrowserSessions;
  vault: Vault;
}

/** One browser's request to a hosted page. */
export class Visit {
  params: Params = {};
  /** The authorization request that brought the browser here, if one did. */
  pending?: Pending;
  /** Set while a refusal belongs to the client, and not on a page. */
  errorTarget?: ResponseTarget;
  /** The first is the one that counts. The others were given to tabs that opened at the same time. */
  private readonly browserSecrets: string[];
  private found: Promise<BrowserLogin | undefined> | undefined;

  constructor(
    readonly req: Request,
    readonly res: Response,
    private readonly deps: VisitDependencies,
  ) {
    this.browserSecrets = [...deps.cookies.readSpares(req), ...deps.cookies.read(req, "browser")];
  }

  /** The user's own choice, then the client's `ui_locales`, then the browser's. */
  get language(): Language {
    const wishes = [
      this.params.lang,
      ...this.deps.cookies.read(this.req, "language"),
      this.pending?.request.uiLocales ?? this.params.ui_locales,
      this.req.headers["accept-language"],
    ];
    const wish = wishes.find((text): text is string => typeof text === "string" && /\b(en|zh)/i.test(text));
    return chooseLanguage(wish?.replace(/(?<=\w) +(?=\w)/g, ","));
  }

  rememberLanguage(): void {
    if (this.params.lang !== undefined) this.deps.cookies.write(this.res, "language", this.language, YEAR_SECONDS);
  }

  /** Puts the first secret back where a slower tab's has replaced it, so that it outlasts its spare. */
  keepBrowser(): void {
    const { cookies } = this.deps;
    const [secret] = this.browserSecrets;
    if (secret === undefined || cookies.read(this.req, "browser").includes(secret)) return;
    cookies.write(this.res, "browser", secret, YEAR_SECONDS);
  }

  get device(): Device {
    return browserDevice(this.deps.vault.digest("device", this.browserSecret()));
  }

  /** A form that acts for a logged-in user is void under any other user. */
  csrfToken(login?: BrowserLogin): string {
    return this.deps.vault.digest("csrf", this.browserSecret(), login?.user.id ?? "");
  }

  requireCsrf(login?: BrowserLogin): void {
    const { csrf } = this.params;
    const site = this.req.headers["sec-fetch-site"];
    const isForeign = site === "cross-site" || site === "same-site";
    // A token that names the login's session is as good as one that names its user.
    const subjects = login ? [login.user.id, login.session.id] : [""];
    const tokens = this.browserSecrets.flatMap((secret) =>
      subjects.map((subject) => this.deps.vault.digest("csrf", secret, subject)),
    );
    if (isForeign || typeof csrf !== "string" || !tokens.some((token) => sameSecret(csrf, token))) {
      throw new ApiError("access_denied", "The form's csrf field does not match this browser.", {
        content: STALE_FORM,
      });
    }
  }

  login(): Promise<BrowserLogin | undefined> {
    this.found ??= this.findLogin();
    return this.found;
  }

  async logIn(proven: ProvenUser, address: string): Promise<BrowserLogin> {
    const { browserSessions, cookies, sessionSeconds } = this.deps;
    const deviceName = browserName(this.req.headers["user-agent"]);
    const { cookie, login } = await browserSessions.logIn(
      proven,
      { browserId: this.device.id, deviceName, network: networkAt(address) },
      await this.login(),
    );
    // It outlives the login, so that a later logout still finds the sites that this browser entered.
    cookies.write(this.res, "browser", this.browserSecret(), YEAR_SECONDS);
    cookies.write(this.res, "session", cookie, sessionSeconds);
    this.found = Promise.resolve(login);
    return login;
  }

  forgetLogin(): void {
    this.deps.cookies.write(this.res, "session", "", 0);
  }

  /** A page's address, with the pending request. */
  urlOf(path: string, query: Record<string, string | undefined> = {}): string {
    return withQuery(this.deps.issuer + path, { ticket: this.pending?.ticket, ...query });
  }

  /** The same without the origin, so that it stays on the host that holds the cookies. */
  linkTo(path: string, query?: Record<string, string | undefined>): string {
    return this.urlOf(path, query).replace(/^\w+:\/\/[^/]+/, "");
  }

  private async findLogin(): Promise<BrowserLogin | undefined> {
    const { cookies, browserSessions } = this.deps;
    for (const cookie of cookies.read(this.req, "session").slice(0, MAX_SESSION_COOKIES)) {
      const login = await browserSessions.find(cookie);
      if (login) return login;
    }
    return undefined;
  }

  private browserSecret(): string {
    const [known] = this.browserSecrets;
    if (known !== undefined) return known;
    const secret = randomToken();
    this.browserSecrets.push(secret);
    this.deps.cookies.write(this.res, "browser", secret, YEAR_SECONDS);
    this.deps.cookies.writeSpare(this.res, secret);
    return secret;
  }
}
