import { ApiError } from "../http/errors.js";
import { type Localized, localized } from "../http/language.js";
import { type Clock, SECOND } from "../support/clock.js";
import { withDeadline } from "../support/deadline.js";
import { describeError } from "../support/log.js";
import { OutboundError } from "../support/outbound.js";
import { StartupError } from "../support/startup-error.js";
import { displayText } from "../support/text.js";
import {
  type BrowserTrip,
  isRefusal,
  type Profile,
  type ProviderEntry,
  ProviderError,
  type SocialProof,
  type SocialProvider,
} from "./provider.js";

const NOT_CONFIRMED = localized("We could not confirm this login. Please try again.", "第三方授权失败，请重试。");

export const MAX_NICKNAME_LENGTH = 64;

export function socialRefusal(description: string): ApiError {
  return new ApiError("invalid_credentials", description, { content: NOT_CONFIRMED });
}

/** Apps load this URL, so anything but a web address is dropped. */
export function avatarUrl(text: string | undefined): string | undefined {
  return typeof text === "string" &&
    text.length <= 2048 &&
    /^https?:\/\/[^\s"<>\p{Cc}]+$/iu.test(text) &&
    URL.canParse(text)
    ? text.toWellFormed()
    : undefined;
}

/** A proof whose profile is always there to ask for, and clean. */
export interface CheckedProof extends SocialProof {
  profile(): Promise<Profile>;
}

/** A configured provider. Its calls share one deadline, and fail only with errors fit for the caller. */
export class NamedProvider {
  readonly signUp: ProviderEntry["signUp"];
  readonly trustMobile: boolean;
  readonly label: Localized;
  readonly baseUrl: string | undefined;
  readonly adapter: SocialProvider;

  constructor(
    readonly id: string,
    entry: ProviderEntry,
    private readonly timeoutMs: number,
    clock: Clock,
  ) {
    this.signUp = entry.signUp;
    this.label = entry.label;
    this.baseUrl = entry.baseUrl;
    this.trustMobile = entry.trustMobile ?? false;
    this.adapter = entry.create(clock);
  }

  identityKey(openId: string): string {
    return JSON.stringify([...this.adapter.realm, openId]);
  }

  unionKey(unionId: string | undefined): string | undefined {
    const { unionRealm } = this.adapter;
    return unionRealm && unionId ? JSON.stringify([unionRealm, unionId]) : undefined;
  }

  authorizationUrl(trip: BrowserTrip): Promise<string> {
    return this.within(performance.now() + this.timeoutMs, async () => {
      const url = await this.adapter.authorizationUrl?.(trip, AbortSignal.timeout(this.timeoutMs));
      if (url === undefined) throw new ApiError("unknown_provider", `Provider ${this.id} has no browser flow.`);
      return url;
    });
  }

  revoke(grant: string): Promise<void> {
    return this.within(performance.now() + this.timeoutMs, async () =>
      this.adapter.revoke?.(grant, AbortSignal.timeout(this.timeoutMs)),
    );
  }

  async prove(ask: (signal: AbortSignal) => Promise<SocialProof>): Promise<CheckedProof> {
    const signal = AbortSignal.timeout(this.timeoutMs);
    const giveUpAt = performance.now() + this.timeoutMs;
    const proof = await this.within(giveUpAt, async () => {
      const told = await ask(signal);
      // An adapter that lost the id would put everyone into one account.
      if (typeof told.openId !== "string" || told.openId === "")
        throw new ProviderError("unavailable", "it gave no openId that is a string");
      return told;
    });
    const askMobile = proof.mobile?.bind(proof);
    const profile = async (): Promise<Profile> => {
      const told = await this.within(giveUpAt, async () => (await proof.profile?.()) ?? {});
      const nickname = displayText(typeof told.nickname === "string" ? told.nickname : "", MAX_NICKNAME_LENGTH);
      return { nickname, avatar: avatarUrl(told.avatar), unionId: told.unionId };
    };
    return { ...proof, profile, mobile: askMobile && (() => this.within(giveUpAt, askMobile)) };
  }

  private async within<Result>(giveUpAt: number, call: () => Promise<Result>): Promise<Result> {
    try {
      return await withDeadline(
        call(),
        giveUpAt - performance.now(),
        () => new OutboundError("no answer in time", true),
      );
    } catch (error) {
      if (error instanceof ApiError) throw error;
      if (isRefusal(error)) {
        throw socialRefusal(`Provider ${this.id} refused the login: ${error.message}.`);
      }
      const cause =
        error instanceof ProviderError || error instanceof OutboundError ? error.message : describeError(error);
      throw new ApiError("provider_unavailable", `Provider ${this.id} is unavailable or misconfigured.`, {
        diagnosis: `social.providers.${this.id} failed: ${cause}`,
      });
    }
  }
}

/** Two servers may give two people the same openId, and in one realm those would be one account. */
function requireOneServerPerRealm(providers: readonly NamedProvider[]): void {
  for (const one of providers) {
    const other = providers.find((it) => it.identityKey("") === one.identityKey("") && it.baseUrl !== one.baseUrl);
    if (other) {
      throw new StartupError(
        `social.providers.${one.id} and ${other.id} share their users, so they need the same baseUrl.`,
      );
    }
  }
}

export class Providers {
  private readonly byId: ReadonlyMap<string, NamedProvider>;

  constructor(
    { providers, timeoutSeconds }: { providers: Record<string, ProviderEntry>; timeoutSeconds: number },
    clock: Clock,
  ) {
    const timeoutMs = Math.round(timeoutSeconds * SECOND);
    this.byId = new Map(
      Object.entries(providers).map(([id, entry]) => [id, new NamedProvider(id, entry, timeoutMs, clock)]),
    );
    requireOneServerPerRealm([...this.byId.values()]);
  }

  withBrowserFlow(): NamedProvider[] {
    return [...this.byId.values()].filter(({ adapter }) => adapter.authorizationUrl);
  }

  find(providerId: string): NamedProvider | undefined {
    return this.byId.get(providerId);
  }

  require(providerId: string): NamedProvider {
    const provider = this.byId.get(providerId);
    if (provider) return provider;
    throw new ApiError(
      "unknown_provider",
      `providerId must be one of: ${[...this.byId.keys()].join(", ") || "(none)"}.`,
    );
  }
}
