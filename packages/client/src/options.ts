import { hasWebCrypto } from "./signing.js";
import type { ClientOptions } from "./types.js";

const KNOWN: Record<keyof ClientOptions, true> = {
  issuer: true,
  baseUrl: true,
  clientId: true,
  clientSecret: true,
  storage: true,
  transport: true,
  deviceName: true,
  scope: true,
  language: true,
  socialPath: true,
  onSignedOut: true,
  dpop: true,
  sha256: true,
  attest: true,
};

function need(condition: boolean, message: string): void {
  if (!condition) throw new TypeError(`createClient: ${message}.`);
}

function checkKeyOptions({ dpop, sha256, attest }: ClientOptions): void {
  need(!attest || Boolean(dpop), "attest needs dpop, since it is the DPoP key that is attested");
  if (dpop === true) {
    need(hasWebCrypto(), "dpop: true needs WebCrypto, which a page has only on https. Here, give dpop a signer");
  } else if (dpop) {
    for (const name of ["publicKey", "sign"] as const) {
      need(typeof dpop[name] === "function", `dpop must be true, or a signer with the method ${name}`);
    }
    need(typeof sha256 === "function" || hasWebCrypto(), "dpop needs the option sha256 where there is no WebCrypto");
  }
}

/** A misspelt `scope` would otherwise ask for every scope, and a misspelt `onSignedOut` would never be called. */
export function checkOptions(options: ClientOptions): void {
  const known = Object.keys(KNOWN);
  // Only a warning: an app may pass its whole configuration, and must still start.
  for (const name of Object.keys(options).filter((it) => !known.includes(it))) {
    console.warn(`menshen/client: ${name} is not an option. Known: ${known.join(", ")}.`);
  }
  for (const name of ["issuer", "clientId", "clientSecret"] as const) {
    need(options[name] !== undefined && options[name] !== null, `${name} is required`);
  }
  for (const name of ["getItem", "setItem", "removeItem"] as const) {
    need(typeof options.storage?.[name] === "function", `storage needs the method ${name}`);
  }
  checkKeyOptions(options);
}
