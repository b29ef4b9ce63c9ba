import { MINUTE, wholeSeconds } from "../../base/clock.js";
import { ApiError } from "../../base/errors.js";
import type { Rollback } from "../../base/rollback.js";
import { randomToken, sha256 } from "../../base/secrets.js";
import type { OneUseRecords } from "../../base/storage/one-use-records.js";
import type { Client } from "../clients/client.js";
import type { Device } from "./device.js";

const LIFE_MS = 5 * MINUTE;

interface Asker {
  client: Client;
  device: Device;
}

/** The challenge is part of the key, so a stranger who knows the deviceId can neither replace nor spend it. */
const keyOf = ({ client, device }: Asker, challenge: string): string =>
  `code:challenge:${sha256(JSON.stringify([client.id, device.key, challenge])).toString("base64url")}`;

/** Random texts that a device signs or has attested, to show that it did so just now. */
export class KeyChallenges {
  constructor(private readonly deps: { records: OneUseRecords }) {}

  async issue(asker: Asker): Promise<{ challenge: string; expiresIn: number }> {
    if (!asker.client.attestation && !asker.client.logins.includes("device"))
      throw new ApiError("unauthorized_client", "Only a client with attestation or the login device gets challenges.");
    const challenge = randomToken();
    await this.deps.records.put(keyOf(asker, challenge), true, LIFE_MS);
    return { challenge, expiresIn: wholeSeconds(LIFE_MS) };
  }

  /** Exactly one caller wins. With a `rollback`, a request that is refused afterwards hands the challenge back. */
  async redeem(asker: Asker, challenge: string, rollback?: Rollback): Promise<void> {
    const record = await this.deps.records.find(keyOf(asker, challenge));
    const isOurs = await record?.spend(rollback);
    if (!isOurs)
      throw new ApiError("invalid_challenge", "The challenge is unknown, expired or used, or it is another device's.");
  }
}
