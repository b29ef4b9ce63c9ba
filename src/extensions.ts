import type { Region } from "./accounts/phone-numbers.js";
import type { Config } from "./config/schema.js";
import { type Localized, localized } from "./http/language.js";
import type { SenderEntry, SmsSender } from "./sms/sender.js";
import type { ProviderEntry, SocialProvider } from "./social/provider.js";
import { StartupError } from "./support/startup-error.js";
import type { ClaimsFunction } from "./tokens/custom-claims.js";

/** What a host application adds in code. */
export interface Extensions {
  /** By providerId, beside those in the configuration. */
  providers?: Record<string, SocialProvider & { signUp?: "ask" | "auto"; name?: Localized }>;
  /** Tried before those in the configuration. */
  smsSenders?: (SmsSender & { regions?: Region[] })[];
  /** Asked at every login and refresh. If it throws or takes over 2 s, no token is issued. */
  claims?: ClaimsFunction;
}

export function withExtensions(config: Config, { providers = {}, smsSenders = [] }: Extensions): Config {
  const ownProviders = Object.entries(providers).map(([id, provider]): [string, ProviderEntry] => {
    if (!/^[\w-]{1,64}$/.test(id) || Object.hasOwn(config.social.providers, id)) {
      throw new StartupError(`providers.${id} needs a name of its own, made of letters, digits, _ and -.`);
    }
    const { realm } = provider;
    if (!Array.isArray(realm) || realm.length !== 2 || !realm.every((part) => typeof part === "string")) {
      throw new StartupError(
        `providers.${id}.realm must be two strings: the provider's type, and your app's id there.`,
      );
    }
    return [
      id,
      { signUp: provider.signUp ?? "ask", label: provider.name ?? localized(id, id), create: () => provider },
    ];
  });
  if (!smsSenders.every((sender) => typeof sender.send === "function")) {
    throw new StartupError("Each of smsSenders needs a send function.");
  }
  const ownSenders = smsSenders.map(
    (sender): SenderEntry => ({ type: "own", regions: sender.regions, create: () => sender }),
  );
  return {
    ...config,
    social: { ...config.social, providers: { ...config.social.providers, ...Object.fromEntries(ownProviders) } },
    sms: { ...config.sms, senders: [...ownSenders, ...config.sms.senders] },
  };
}
