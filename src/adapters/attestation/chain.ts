import type { KeyObject } from "node:crypto";
import { type Certificate, readCertificate } from "./certificate.js";
import { invalid } from "./refusals.js";
import { isSameKey } from "./roots.js";

const MAX_CERTIFICATES = 6;

export interface Chain {
  leaf: Certificate;
  /** From the leaf's signer upwards, without the root. */
  issuers: Certificate[];
  root: KeyObject;
}

/**
 * Checks the signatures from a root key down to the leaf, which comes first. The root's own certificate may be left
 * out. Dates, and who may sign, differ by format and are the caller's to check.
 */
export function signedChain<Item>(
  items: readonly Item[],
  derOf: (item: Item) => Uint8Array,
  roots: readonly KeyObject[],
): Chain {
  if (items.length > MAX_CERTIFICATES) throw invalid(`the chain has more than ${MAX_CERTIFICATES} certificates`);
  const [leaf, ...above] = items.map((item) => readCertificate(derOf(item)));
  if (!leaf) throw invalid("the chain is empty");

  const top = above.at(-1) ?? leaf;
  // Not `checkIssued`, which refuses the chains of some real phones.
  const root = roots.find((key) => top.x509.verify(key));
  if (!root) throw invalid("the chain does not end in a trusted root");
  const issuers = isSameKey(top.key, root) ? above.slice(0, -1) : above;

  let signer = root;
  for (const { x509, key } of [leaf, ...issuers].reverse()) {
    if (isSameKey(key, root)) throw invalid("the root is not at the chain's end");
    if (!x509.verify(signer)) throw invalid("a certificate is not signed by the next one in the chain");
    signer = key;
  }
  if (leaf.x509.ca) throw invalid("the chain's first certificate is a CA's");
  return { leaf, issuers, root };
}

export function requireAuthorities(signers: readonly Certificate[]): void {
  if (signers.some(({ x509 }) => !x509.ca)) throw invalid("a certificate is signed by one that is not a CA");
}
