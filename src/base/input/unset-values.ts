import type { Params } from "./params.js";

/** What JavaScript, Java, Dart, Swift, Objective-C, Go and Python print for no value. Case counts: Null is a surname. */
const UNSET = new Set(["undefined", "null", "nil", "(null)", "<null>", "<nil>", "None", "[object Object]"]);

export function isUnset(value: unknown): boolean {
  return typeof value === "string" && UNSET.has(value);
}

/** Only name parameters that the caller is free to leave out. A filter or a requirement must not vanish. */
export function withoutUnset(params: Params, names: readonly string[]): Params {
  if (!Object.values(params).some(isUnset)) return params;
  return Object.fromEntries(
    Object.entries(params).filter(([name, value]) => !(isUnset(value) && names.includes(name))),
  );
}
