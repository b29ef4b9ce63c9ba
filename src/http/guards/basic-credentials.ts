import { isUtf8 } from "node:buffer";
import type { ClientCredentials } from "../../core/clients/clients.js";
import { credentialsOf } from "../plumbing/headers.js";

function formDecode(text: string): string | undefined {
  try {
    return decodeURIComponent(text.replaceAll("+", " "));
  } catch {
    return undefined;
  }
}

/**
 * The readings of a Basic header: raw, as most HTTP libraries send it, and form-encoded, as RFC 6749 §2.3.1 asks.
 * Nothing in the header tells which was meant. A malformed header has none.
 */
export function basicCredentials(header: string | undefined): ClientCredentials[] {
  // MIME encoders, such as Android's default one, wrap their lines.
  const encoded = credentialsOf("basic", header)?.replace(/\s/g, "");
  if (encoded === undefined || !/^[\w+/-]+={0,2}$/.test(encoded)) return [];
  const bytes = Buffer.from(encoded, "base64");
  // OkHttp and Python's requests use Latin-1.
  const pair = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
  const colon = pair.indexOf(":");
  if (colon < 1) return [];
  const raw = { id: pair.slice(0, colon), secret: pair.slice(colon + 1) };
  if (!/[%+]/.test(pair)) return [raw];
  const [id, secret] = [formDecode(raw.id), formDecode(raw.secret)];
  return id !== undefined && secret !== undefined ? [raw, { id, secret }] : [raw];
}
