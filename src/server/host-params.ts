import { ApiError } from "../base/errors.js";
import type { Params } from "../base/input/params.js";
import type { Operation } from "../core/admin/operation.js";
import { withoutLeadingSpaces } from "../http/plumbing/read-params.js";

/** JSON would turn such a number into `null`, which resets a setting. */
function requireFinite(_key: string, value: unknown): unknown {
  if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError(`${value} is not JSON`);
  return value;
}

function jsonCopy(given: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(given, requireFinite));
  } catch {
    throw new ApiError("invalid_request", "The parameters must be JSON values: no NaN, Infinity, BigInt or cycle.");
  }
}

/** The host's parameters as a request would have brought them. So `undefined` is absent, and never clears a field. */
export function asRequestParams(given: unknown, method: Operation["method"]): Params {
  const copy = jsonCopy(given);
  if (typeof copy !== "object" || copy === null || Array.isArray(copy))
    throw new ApiError("invalid_request", "The parameters must be one object, such as { id }.");
  if (method === "post" || method === "patch") return withoutLeadingSpaces({ ...copy });
  // These would have come in a query, where empty means absent.
  return Object.fromEntries(Object.entries(copy).filter(([, value]) => value !== "" && value !== null));
}
