import { DAY } from "../../base/clock.js";
import { ApiError, rateLimited } from "../../base/errors.js";
import { networkOf } from "../../base/input/ip-spellings.js";
import type { ExpiringStore } from "../../base/storage/expiring-store.js";
import type { Vault } from "../../base/vault.js";
import type { AskVendor } from "./verifier.js";

const WASTED_PER_DAY = 20;

const isSendersFault = (error: unknown): boolean => error instanceof ApiError && error.code === "invalid_attestation";

/** A vendor allows only so many calls a day, and a token costs one even if a stranger has made it up. */
export class VendorCalls {
  constructor(private readonly deps: { expiring: ExpiringStore; vault: Vault }) {}

  from(address: string): AskVendor {
    const { expiring, vault } = this.deps;
    return async (call) => {
      const key = `limit:attestation-wasted:${vault.digest(networkOf(address))}`;
      // Counted first, or parallel requests would all get through.
      const { accepted, resetInMs } = await expiring.increment(key, WASTED_PER_DAY, DAY);
      if (!accepted) {
        const description = "Too many false integrity tokens have come from this network.";
        throw rateLimited(description, resetInMs, { limit: "attestation-wasted" });
      }
      const answer = await call().catch(async (error: unknown) => {
        if (!isSendersFault(error)) await expiring.decrement(key);
        throw error;
      });
      await expiring.decrement(key);
      return answer;
    };
  }
}
