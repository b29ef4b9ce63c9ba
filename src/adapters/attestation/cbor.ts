import { decode, Tokenizer } from "cborg";
import { invalid, reading } from "./refusals.js";

/** An attestation object has about 15. Each level of nesting takes one, so this bounds the depth too. */
const MAX_ITEMS = 64;

const OPTIONS = { allowIndefinite: false, rejectDuplicateMapKeys: true };

/** Reads exactly one value, which has no tags and only text as its keys. */
export function parseCbor(bytes: Uint8Array): unknown {
  return reading("the CBOR", () => {
    const tokens = new Tokenizer(bytes, OPTIONS);
    for (let count = 0; !tokens.done(); count++) {
      if (count === MAX_ITEMS) throw invalid(`the CBOR has more than ${MAX_ITEMS} items`);
      tokens.next();
    }
    return decode(bytes, OPTIONS);
  });
}
