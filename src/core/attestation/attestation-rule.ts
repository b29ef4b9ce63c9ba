import { ApiError } from "../../base/errors.js";
import type { Client } from "../clients/client.js";
import type { Clients } from "../clients/clients.js";
import type { Device } from "../devices/device.js";
import type { AttestedKeys } from "./attested-keys.js";

export interface AttestableCaller {
  /** Absent only when `codes.sms.requireClient` is off. */
  client?: Client;
  device: Device;
}

export function requiresAttestation(client: Client): boolean {
  return client.attestation?.required === true;
}

export function attestationRequired(): ApiError {
  const description = "This needs a DPoP proof of an attested key. Attest one at /device/attestation.";
  return new ApiError("attestation_required", description, { limit: "attestation" });
}

interface Dependencies {
  attestedKeys: AttestedKeys;
  clients: Clients;
  isTestNumber(number: string): boolean;
}

/** Applies a client's `attestation.required`, to requests for codes and to whatever makes an account. */
export class AttestationRule {
  constructor(private readonly deps: Dependencies) {}

  /** `number` is the one that the code or the account is for. A store's reviewer may have only an emulator. */
  demands({ client }: AttestableCaller, number?: string): boolean {
    const { clients, isTestNumber } = this.deps;
    // Leaving the client out must not be a way round its rule.
    const isRequired = client ? requiresAttestation(client) : clients.all().some(requiresAttestation);
    return isRequired && (number === undefined || !isTestNumber(number));
  }

  async require(caller: AttestableCaller, number?: string): Promise<void> {
    if (!this.demands(caller, number)) return;
    if (!(await this.deps.attestedKeys.isAttested(caller.client, caller.device.thumbprint)))
      throw attestationRequired();
  }
}
