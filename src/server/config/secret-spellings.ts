import { tidy } from "../../base/input/tidy.js";
import { wrongSecret } from "../../core/tokens/key-keeper.js";
import { openKey } from "../../core/tokens/key-material.js";
import type { KeyStore, StoredKey } from "../../core/tokens/key-store.js";
import { vaultOf } from "../../core/tokens/registry.js";
import { MIN_SECRET_LENGTH } from "./server-secret.js";

/** The secret without the line end or quotes that it came with, unless too little is left. */
export function tidySecret(secret: string): string {
  const tidied = tidy(String(secret));
  return tidied !== String(secret) && tidied.length >= MIN_SECRET_LENGTH ? tidied : secret;
}

/** Keys may have been sealed with the secret just as it came. Any others get the tidy one, which every node arrives at. */
export async function spellingThatOpens(secret: string, store: KeyStore, sandbox: boolean): Promise<string> {
  const tidied = tidySecret(secret);
  if (tidied === secret) return secret;
  const vault = vaultOf(secret, sandbox);
  const keys = await store.all();
  return keys.some((key) => openKey(key, vault) !== undefined) ? secret : tidied;
}

/** Throws unless each key opens with one of the secrets, in either spelling. */
export function requireOpenable(keys: StoredKey[], secrets: (string | undefined)[], sandbox: boolean): void {
  const vaults = secrets.flatMap((it) => (it ? [vaultOf(it, sandbox), vaultOf(tidySecret(it), sandbox)] : []));
  if (!keys.every((key) => vaults.some((vault) => openKey(key, vault) !== undefined))) throw wrongSecret();
}
