import { randomBytes } from "node:crypto";
import { type Request, Router } from "express";
import { BoundedMap } from "../../base/bounded-map.js";
import type { Clock } from "../../base/clock.js";
import { withQuery } from "../../base/outbound/outbound.js";
import { sha256 } from "../../base/secrets.js";
import { readParams, readQuery } from "../../http/plumbing/read-params.js";
import { redirect, send } from "../../http/plumbing/respond.js";

/** An app as it is registered with the provider. */
export interface ProviderApp {
  appId: string;
  appSecret: string;
  redirectUri?: string;
  /** Where browsers may be sent back to. */
  callback?: string;
  /** Set for an app that is not told unionids. */
  withoutUnionId?: boolean;
}

export interface Person {
  /** The ids follow from it, so the same name is the same person after a restart. */
  name: string;
  nickname?: string;
  /** WeChat's virtual user of a snapshot page. */
  snapshot?: boolean;
}

/** What a person has allowed one app. */
export interface Consent {
  app: ProviderApp;
  person: Person;
  openId: string;
  unionId: string | undefined;
  /** Set when the code came through a browser. */
  redirectUri?: string;
  expiresAt: number;
}

export interface SdkResult {
  code: string;
  openId: string;
  accessToken: string;
}

export type Query = Record<string, string | undefined>;

export function queryOf(req: Request): Query {
  return Object.fromEntries(Object.entries(readQuery(req)).map(([name, value]) => [name, String(value)]));
}

/** Posts to its own address, so it needs no value from the request. */
const AGREEMENT_PAGE = `<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Stand-in</title><form method="post"><p>A local stand-in plays this provider. 这里由本地替身扮演该平台。
<p><label>Nickname 昵称 <input name="person" value="小明"></label> <button>Allow 允许</button></form>`;

/** A local imitation of a provider's servers, for the sandbox and the tests. */
export abstract class StandIn {
  readonly router = Router();
  protected readonly codes = new BoundedMap<string, Consent & { used?: boolean }>(10_000);
  protected readonly tokens = new BoundedMap<string, Consent>(10_000);

  constructor(
    protected readonly apps: readonly [ProviderApp, ...ProviderApp[]],
    protected readonly clock: Clock,
    private readonly lives: { codeMs: number; tokenMs: number },
  ) {}

  /** The person agrees to log in to `app`. */
  signIn(person: Person, app: ProviderApp = this.apps[0], redirectUri?: string): SdkResult {
    const openId = this.spellOpenId(sha256(`${app.appId} ${person.name}`));
    const unionId = app.withoutUnionId ? undefined : this.spellUnionId(sha256(`union ${person.name}`));
    const consent = { app, person, openId, unionId, redirectUri, expiresAt: this.clock() + this.lives.codeMs };
    const code = randomBytes(16).toString("hex");
    this.codes.set(code, consent);
    return { code, openId, accessToken: this.issueToken(consent) };
  }

  /** The page on which a browser's user agrees. `accepts` checks the provider's other parameters. */
  protected authorizeAt(path: string, appIdParam: string, accepts: (query: Query, url: string) => boolean): void {
    this.router.all(path, async (req, res) => {
      const query = queryOf(req);
      const app = this.apps.find(({ appId }) => appId === query[appIdParam]);
      if (!app?.callback || query.redirect_uri !== app.callback || !accepts(query, req.url)) {
        return send(res, 400, "text/plain", "The app, its redirect_uri or another parameter is wrong.");
      }
      if (req.method !== "POST") return send(res, 200, "text/html; charset=utf-8", AGREEMENT_PAGE);
      const { code } = this.signIn({ name: String((await readParams(req, res)).person) }, app, app.callback);
      redirect(res, withQuery(app.callback, { code, state: query.state }));
    });
  }

  protected issueToken(consent: Consent): string {
    const token = randomBytes(24).toString("hex");
    this.tokens.set(token, { ...consent, expiresAt: this.clock() + this.lives.tokenMs });
    return token;
  }

  protected abstract spellOpenId(digest: Buffer): string;
  protected abstract spellUnionId(digest: Buffer): string;
}
