// The settings `firstParty` and `keepsSecret`: what the other settings imply, and what they rule out.
import { isClaimable } from "./redirect-uris.js";

interface Trust {
  /** It is the operator's own: it sees the whole user, its tokens are for APIs, and it may manage the account. */
  firstParty: boolean;
  /** Only the client knows its secret, so the secret proves who is calling. */
  keepsSecret: boolean;
}

interface Settings extends Partial<Trust> {
  secret?: string;
  logins: readonly string[];
  grants: readonly string[];
  redirectUris: readonly string[];
  autoApprove: boolean;
}

/** An app's secret is in every user's hands. Only an app has logins, or a private-use scheme to return to. */
function whyNoSecretIsKept({ secret, logins, redirectUris }: Settings): string | undefined {
  if (secret === undefined) return "a public client, which has no secret";
  if (logins.length > 0) return "a client with logins, since anyone can take the secret out of an app";
  if (redirectUris.some((uri) => !/^https?:/i.test(uri)))
    return "a client with a private-use redirect URI, since anyone can take the secret out of an app";
  return undefined;
}

export function trustOf(settings: Settings): Trust {
  return {
    firstParty: settings.firstParty ?? settings.logins.length > 0,
    keepsSecret: settings.keepsSecret ?? whyNoSecretIsKept(settings) === undefined,
  };
}

/** Whether a program on the user's device could both receive the client's codes and redeem them (RFC 8252 §8.6). */
export function anyProgramCanPoseAs(client: Pick<Settings, "redirectUris" | "keepsSecret">): boolean {
  return !client.keepsSecret && client.redirectUris.some(isClaimable);
}

/** Each is the key at fault, and what to do about it. */
export function* trustProblems(settings: Settings): Generator<[key: keyof Trust, message: string]> {
  const obstacle = whyNoSecretIsKept(settings);
  if (settings.keepsSecret && obstacle) yield ["keepsSecret", `cannot be true for ${obstacle}: leave it out`];

  if (settings.logins.length > 0) {
    if (settings.firstParty === false)
      yield ["firstParty", "cannot be false for a client with logins, which is given users' credentials: leave it out"];
    return;
  }
  if (!settings.firstParty) return;
  if (settings.grants.includes("implicit")) {
    yield [
      "firstParty",
      "cannot be true with the implicit grant, which would put a token that manages the account in a URL: use authorization_code",
    ];
  }
  if (settings.autoApprove && anyProgramCanPoseAs({ ...settings, ...trustOf(settings) })) {
    yield [
      "firstParty",
      "cannot be true with autoApprove and a loopback or private-use redirect URI, unless the client keeps a secret, since any program on the device could take over the account unasked: drop autoApprove, or use an https redirect URI",
    ];
  }
}
