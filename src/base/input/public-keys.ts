import { createPublicKey, type KeyObject, X509Certificate } from "node:crypto";

const PEM_BLOCK = /-----BEGIN (CERTIFICATE|PUBLIC KEY)-----([^-]*)-----END \1-----/g;

function keyIn(base64: string): KeyObject {
  const der = Buffer.from(base64, "base64");
  try {
    return new X509Certificate(der).publicKey;
  } catch {
    return createPublicKey({ key: der, format: "der", type: "spki" });
  }
}

/**
 * The keys of the certificates and public keys in a text, or none if any part of it is something else.
 * The text is PEM or bare base64. Its line breaks may have become spaces, or the two characters `\n`.
 */
export function publicKeysIn(pasted: string): KeyObject[] {
  const text = pasted.replace(/\\[rn]/g, "\n");
  const blocks = [...text.matchAll(PEM_BLOCK)].map(([, , base64 = ""]) => base64);
  if (blocks.length !== text.split("-----BEGIN").length - 1) return [];
  try {
    return (blocks.length > 0 ? blocks : [text]).map(keyIn);
  } catch {
    return [];
  }
}
