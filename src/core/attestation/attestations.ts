import { z } from "zod";
import { type Clock, DAY, HOUR, wholeSeconds } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import { documentedAs } from "../../base/input/documented.js";
import { networkOf } from "../../base/input/ip-spellings.js";
import { oneOf, text } from "../../base/input/params.js";
import type { Quotas } from "../../base/limits/quotas.js";
import type { Client } from "../clients/client.js";
import type { Device } from "../devices/device.js";
import type { KeyChallenges } from "../devices/key-challenges.js";
import type { Metrics } from "../events/metrics.js";
import type { AttestedKeys } from "./attested-keys.js";
import { type AttestationLimits, networkShareOf } from "./limit-settings.js";
import { ATTESTATION_FORMATS, type VerifyAttestation } from "./verifier.js";

const LIFE_MS = 30 * DAY;
/** Enough for a sign-up. */
const SHORT_LIFE_MS = HOUR;
const PHONE_PER_DAY = 20;

export const attestationParams = z.object({
  challenge: text(256).describe("What `/code/challenge` gave this device."),
  format: oneOf(ATTESTATION_FORMATS).describe("Who vouches for the phone."),
  attestation: documentedAs(
    z.unknown().refine((given) => given !== undefined, "is required"),
    { type: ["string", "array"], items: { type: "string" } },
  ).describe("What the phone gave: Apple's object in base64, Android's certificates, or Play Integrity's token."),
});

type Claim = z.output<typeof attestationParams>;

interface Caller {
  client: Client;
  device: Device;
  address: string;
}

interface Dependencies {
  limits: AttestationLimits;
  keyChallenges: KeyChallenges;
  verify: VerifyAttestation;
  attestedKeys: AttestedKeys;
  quotas: Quotas;
  metrics: Pick<Metrics, "attestations">;
  clock: Clock;
}

/** Takes an app's attestation, and remembers the key that it vouches for. */
export class Attestations {
  constructor(private readonly deps: Dependencies) {}

  async accept(caller: Caller, claim: Claim): Promise<{ expiresIn: number }> {
    const count = (result: string): void => this.deps.metrics.attestations.inc({ format: claim.format, result });
    try {
      const lifeMs = await this.verifyAndStore(caller, claim);
      count(lifeMs < LIFE_MS ? "short_lived" : "success");
      return { expiresIn: wholeSeconds(lifeMs) };
    } catch (error) {
      count(error instanceof ApiError ? error.code : "server_error");
      throw error;
    }
  }

  /** Gives how long the key counts as attested. */
  private async verifyAndStore(caller: Caller, claim: Claim): Promise<number> {
    const { keyChallenges, verify, attestedKeys } = this.deps;
    const { client, device, address } = caller;
    const { thumbprint } = device;
    if (!client.attestation) throw new ApiError("unauthorized_client", "This client has no attestation setting.");
    if (thumbprint === undefined)
      throw new ApiError("invalid_dpop_proof", "Header DPoP is required, with a proof of the key to attest.");

    // The challenge is never handed back, so each one pays for one verification at most.
    await keyChallenges.redeem(caller, claim.challenge);
    await this.countTry(address);
    const { phoneId } = await verify({ ...claim, thumbprint }, client);
    if (phoneId !== undefined) await this.countForPhone(phoneId);

    const lifeMs = (await this.takeLongLife(address)) ? LIFE_MS : await this.shortLifeOf(client, thumbprint);
    await attestedKeys.add(client, client.attestation, { thumbprint, format: claim.format, phoneId, lifeMs });
    return lifeMs;
  }

  private async countTry(address: string): Promise<void> {
    await this.deps.quotas.take({
      name: "attestation-address",
      subject: address,
      limit: this.deps.limits.addressPerHour,
      windowMs: HOUR,
      refusal: "Too many attestations from this address.",
    });
  }

  private async countForPhone(phoneId: string): Promise<void> {
    await this.deps.quotas.take({
      name: "attestation-phone",
      subject: phoneId,
      limit: PHONE_PER_DAY,
      windowMs: DAY,
      refusal: "This phone has attested too many keys today.",
    });
  }

  /** This bounds the store. A refusal would too, but would let one phone keep everyone else from attesting. */
  private async takeLongLife(address: string): Promise<boolean> {
    const { quotas, limits } = this.deps;
    const take = async (name: string, subject: string, limit: number): Promise<boolean> =>
      (await quotas.record({ name: `attestation-${name}`, subject, limit, windowMs: DAY })).accepted;
    if (!(await take("network", networkOf(address), networkShareOf(limits.totalPerDay)))) return false;
    return take("total", "all", limits.totalPerDay);
  }

  /** A key that renews early keeps what it had. */
  private async shortLifeOf(client: Client, thumbprint: string): Promise<number> {
    const earlier = await this.deps.attestedKeys.find(client, thumbprint);
    return Math.max(SHORT_LIFE_MS, earlier ? earlier.expiresAt - this.deps.clock() : 0);
  }
}
