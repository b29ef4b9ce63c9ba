// Sealed values that travel in the pages' own addresses.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { ApiError } from "../../base/errors.js";
import type { Vault } from "../../base/vault.js";

const WORTH_DEFLATING = 1000;
/** Proxies cap a URL at about 8 KB. */
const MAX_LENGTH = 7000;

/** Seals the JSON itself, or its deflated bytes in base64 where that is shorter. */
export function pack(vault: Vault, value: object, context: string): string {
  const json = JSON.stringify(value);
  const size = Buffer.byteLength(json);
  const deflated = size > WORTH_DEFLATING ? deflateRawSync(json).toString("base64") : json;
  const sealed = vault.seal(deflated.length < size ? deflated : json, context);
  if (sealed.length > MAX_LENGTH) throw new ApiError("invalid_request", "The parameters together exceed 5 KB.");
  return sealed;
}

/** Gives `undefined` for anything that `pack` did not make for this context. */
export function unpack<Value>(vault: Vault, sealed: unknown, context: string): Value | undefined {
  const opened = typeof sealed === "string" ? vault.open(sealed, context) : undefined;
  if (opened === undefined) return undefined;
  const isJson = opened.startsWith("{");
  return JSON.parse(isJson ? opened : inflateRawSync(Buffer.from(opened, "base64")).toString());
}
