// Every new server makes an RSA key, which takes longer than the rest of its start.
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { promisify } from "node:util";

const generatePair = promisify(crypto.generateKeyPair);
const pairsByOptions = new Map();
let unusedByOptions = new Map();

function nextRsaPair(options) {
  const name = JSON.stringify(options);
  const unused = unusedByOptions.get(name)?.shift();
  if (unused) return unused;
  const pair = generatePair("rsa", options);
  pairsByOptions.set(name, [...(pairsByOptions.get(name) ?? []), pair]);
  return pair;
}

const { generateKeyPair } = crypto;
crypto.generateKeyPair = Object.assign((...args) => generateKeyPair(...args), {
  [promisify.custom]: (type, options) => (type === "rsa" ? nextRsaPair(options) : generatePair(type, options)),
});
syncBuiltinESMExports();

/** Lets the next suite have the keys that earlier suites made. Within a suite, no key is given twice. */
export function reuseRsaKeys() {
  unusedByOptions = new Map([...pairsByOptions].map(([name, pairs]) => [name, [...pairs]]));
}
