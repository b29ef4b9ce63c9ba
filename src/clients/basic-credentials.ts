import { credentialsOf } from "../http/headers.js";

export interface ClientCredentials {
  id: string;
  secret: string;
}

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
  const encoded = credentialsOf("basic", header);
  if (encoded === undefined || !/^[\w+/-]+={0,2}$/.test(encoded)) return [];
  const pair = Buffer.from(encoded, "base64").toString();
  const colon = pair.indexOf(":");
  if (colon < 1) return [];
  const raw = { id: pair.slice(0, colon), secret: pair.slice(colon + 1) };
  if (!/[%+]/.test(pair)) return [raw];
  const [id, secret] = [formDecode(raw.id), formDecode(raw.secret)];
  return id !== undefined && secret !== undefined ? [raw, { id, secret }] : [raw];
}
