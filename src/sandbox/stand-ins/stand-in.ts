import { randomBytes } from "node:crypto";
import { type Request, Router } from "express";
import { readQuery } from "../../http/read-params.js";
import { BoundedMap } from "../../support/bounded-map.js";
import type { Clock } from "../../support/clock.js";
import { sha256 } from "../../support/secrets.js";

/** An app as it is registered with the provider. */
export interface ProviderApp {
  appId: string;
  appSecret: string;
  redirectUri?: string;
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
  signIn(person: Person, app: ProviderApp = this.apps[0]): SdkResult {
    const openId = this.spellOpenId(sha256(`${app.appId} ${person.name}`));
    const unionId = app.withoutUnionId ? undefined : this.spellUnionId(sha256(`union ${person.name}`));
    const consent = { app, person, openId, unionId, expiresAt: this.clock() + this.lives.codeMs };
    const code = randomBytes(16).toString("hex");
    this.codes.set(code, consent);
    return { code, openId, accessToken: this.issueToken(consent) };
  }

  protected issueToken(consent: Consent): string {
    const token = randomBytes(24).toString("hex");
    this.tokens.set(token, { ...consent, expiresAt: this.clock() + this.lives.tokenMs });
    return token;
  }

  protected abstract spellOpenId(digest: Buffer): string;
  protected abstract spellUnionId(digest: Buffer): string;
}
