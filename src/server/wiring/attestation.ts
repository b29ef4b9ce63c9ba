import { attestationVerifier } from "../../adapters/attestation/index.js";
import { AttestationRule } from "../../core/attestation/attestation-rule.js";
import { Attestations } from "../../core/attestation/attestations.js";
import { AttestedKeys } from "../../core/attestation/attested-keys.js";
import { ChallengeSkips } from "../../core/attestation/challenge-skips.js";
import { testNumbers } from "../../core/codes/sms/test-numbers.js";
import type { KeyChallenges } from "../../core/devices/key-challenges.js";
import type { AccountServices } from "./accounts.js";
import type { Foundation } from "./foundation.js";

export interface AttestationServices {
  attestedKeys: AttestedKeys;
  attestations: Attestations;
  attestationRule: AttestationRule;
  challengeSkips: ChallengeSkips;
}

export function attestationServices(
  { config, stores, registry, metrics, vault, clock, log }: Foundation,
  { quotas, phoneNumbers }: AccountServices,
  keyChallenges: KeyChallenges,
): AttestationServices {
  const limits = config.limits.attestation;
  const attestedKeys = new AttestedKeys({ recordStore: stores.records, vault, clock });
  const verify = attestationVerifier({ config, clock, log });
  const fixedCodeOf = testNumbers(config.sms.testNumbers, phoneNumbers, clock);
  const isTestNumber = (number: string): boolean => fixedCodeOf(number) !== undefined;
  return {
    attestedKeys,
    attestations: new Attestations({ limits, keyChallenges, verify, attestedKeys, quotas, metrics, clock }),
    attestationRule: new AttestationRule({ attestedKeys, clients: registry.clients, isTestNumber }),
    challengeSkips: new ChallengeSkips({ limits, attestedKeys, expiring: stores.expiring, vault, metrics }),
  };
}
