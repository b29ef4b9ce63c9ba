import { matching } from "../../base/input/setting-fields.js";

const LOOPBACK_WITH_PORT = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost))(?::\d{1,5})?(?=[/?]|$)/;
const LOCAL_HOST = /^(127(\.\d+){3}|0\.0\.0\.0|\[::1\]|(.+\.)?localhost\.?)$/;

/** Web addresses and private-use schemes alike, such as `com.example.app:/callback` or `myapp://`. */
export const redirectUri = matching(
  /^[a-z][a-z\d+.-]*:[\x21\x22\x24-\x7e]+$/i,
  "an absolute URI in ASCII without a fragment, whose scheme has only letters, digits and + . -",
)
  .max(2048, "must be at most 2048 characters")
  .refine((uri) => !/^(javascript|vbscript|data|blob|file|about):/i.test(uri), "must not run or read in the browser")
  .refine((uri) => !/^https?:/i.test(uri) || (/^\w+:\/\//.test(uri) && URL.canParse(uri)), "must be a whole URL")
  .refine((uri) => !uri.includes("*"), "must be exact: there are no wildcards");

/** A native app listens on whatever loopback port is free (RFC 8252 §7.3). */
export function withoutLoopbackPort(uri: string): string {
  return uri.replace(LOOPBACK_WITH_PORT, "$1");
}

/** Libraries differ on whether the loopback's root ends in a slash. */
function loopbackForm(uri: string): string {
  return LOOPBACK_WITH_PORT.test(uri) ? withoutLoopbackPort(uri).replace(/^(http:\/\/[^/?]+)(?=\?|$)/, "$1/") : uri;
}

export function isRegistered(uri: string, registered: readonly string[]): boolean {
  if (registered.includes(uri)) return true;
  return URL.canParse(uri) && registered.some((known) => loopbackForm(known) === loopbackForm(uri));
}

/** Whether any program on the user's device could receive what is sent to this registered URI. */
export function isClaimable(uri: string): boolean {
  if (!/^https?:/i.test(uri)) return true;
  // The checks of a client's settings also ask about a URI that they are refusing as malformed.
  return URL.canParse(uri) && LOCAL_HOST.test(new URL(uri).hostname);
}

export function webOrigins(uris: readonly string[]): string[] {
  return uris.filter((uri) => /^https?:/i.test(uri)).map((uri) => new URL(uri).origin);
}

/** Who gets what is sent to these URIs: a host name, or an app's private-use scheme. */
export function sitesOf(uris: readonly string[]): string[] {
  return [...new Set(uris.map((uri) => (/^https?:/i.test(uri) ? new URL(uri).hostname : uri.replace(/:.*/, ":"))))];
}
