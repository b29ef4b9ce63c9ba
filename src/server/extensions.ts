import { z } from "zod";
import type { Region } from "../base/input/phone-numbers.js";
import { choice, describeIssue, listOf, region } from "../base/input/setting-fields.js";
import { type Localized, localized } from "../base/language.js";
import { StartupError } from "../base/startup-error.js";
import type { SenderEntry, SmsSender } from "../core/codes/sms/sender.js";
import type { ProviderEntry, SocialProvider } from "../core/social/provider.js";
import type { ClaimsFunction } from "../core/tokens/custom-claims.js";
import { configError } from "./config/parse-config.js";
import type { Config } from "./config/schema.js";

/** What a host application adds in code. */
export interface Extensions {
  /** By providerId, beside those in the configuration. */
  providers?: Record<string, SocialProvider & { signUp?: "ask" | "auto"; name?: Localized }>;
  /** Tried before those in the configuration. */
  smsSenders?: (SmsSender & { regions?: Region[] })[];
  /** Asked at every login and refresh. If it throws or takes over 2 s, no token is issued. */
  claims?: ClaimsFunction;
}

/** The parts that are settings, which plain JavaScript can get wrong. */
const extensionSettings = z.object({
  providers: z.record(z.string(), z.object({ signUp: choice(["ask", "auto"]).nullish() })),
  smsSenders: listOf(z.object({ regions: listOf(region).nullish() })),
});

export function withExtensions(config: Config, { providers = {}, smsSenders = [], claims }: Extensions): Config {
  if (claims && typeof claims !== "function") {
    throw new StartupError("The option claims must be a function. Fixed claims go in tokens.claims.");
  }
  const { data: settings, error } = extensionSettings.safeParse({ providers, smsSenders });
  if (error) throw configError(error.issues.flatMap(describeIssue));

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
    (sender, index): SenderEntry => ({
      type: "own",
      regions: settings.smsSenders[index]?.regions ?? undefined,
      create: () => sender,
    }),
  );
  return {
    ...config,
    social: { ...config.social, providers: { ...config.social.providers, ...Object.fromEntries(ownProviders) } },
    sms: { ...config.sms, senders: [...ownSenders, ...config.sms.senders] },
  };
}
