import { calculateJwkThumbprint } from "jose";
import type { Clock } from "../../base/clock.js";
import type { Log } from "../../base/log.js";
import { sha256 } from "../../base/secrets.js";
import type { AttestationFormat, Evidence, GenuinePhone } from "../../core/attestation/verifier.js";
import type { AttestationSettings } from "../../core/clients/attestation-settings.js";
import { type AttestedKey, attestedKey } from "./android-key.js";
import { checkAppAttest } from "./apple.js";
import { playTokenOpener } from "./play-tokens.js";
import { checkPlayVerdict } from "./play-verdict.js";
import { invalid } from "./refusals.js";
import { Revocations } from "./revocations.js";
import { rootsFor } from "./roots.js";
import type { AndroidRevocationSettings, PlayIntegritySettings } from "./settings.js";

export interface FormatDependencies {
  config: { androidRevocations: AndroidRevocationSettings; playIntegrity?: PlayIntegritySettings };
  clock: Clock;
  log: Log;
}

export type Formats = Record<
  AttestationFormat,
  (evidence: Evidence, settings: Partial<AttestationSettings>) => Promise<GenuinePhone>
>;

/** What ties an attestation to our challenge and to the DPoP key. */
function clientDataHashOf({ challenge, thumbprint }: Evidence): Buffer {
  return sha256(`${challenge}.${thumbprint}`);
}

/** The bare challenge is enough where the attested key is the DPoP key itself, whose thumbprint the app cannot know yet. */
async function requireMadeFor(evidence: Evidence, { challenge, chain }: AttestedKey): Promise<void> {
  if (challenge.equals(clientDataHashOf(evidence))) return;
  if (!challenge.equals(Buffer.from(evidence.challenge))) throw invalid("it is not for this challenge and DPoP key");
  if ((await calculateJwkThumbprint(chain.leaf.key)) !== evidence.thumbprint) {
    throw invalid("the attested key is not the DPoP key");
  }
}

export function createFormats({ config, clock, log }: FormatDependencies): Formats {
  const revocations = new Revocations(config.androidRevocations, { clock, log });
  const openPlayToken = config.playIntegrity && playTokenOpener(config.playIntegrity, clock);

  return {
    async apple(evidence, { apple, roots }) {
      if (!apple) throw invalid("the client has no attestation.apple");
      checkAppAttest(evidence.attestation, {
        apps: apple,
        roots: rootsFor("apple", roots),
        clientDataHash: clientDataHashOf(evidence),
        now: clock(),
      });
      return {};
    },

    async "android-key"(evidence, { android, roots }) {
      if (!android) throw invalid("the client has no attestation.android");
      const expected = { app: android, roots: rootsFor("google", android.roots ?? roots), now: clock() };
      const key = attestedKey(evidence.attestation, expected);
      await requireMadeFor(evidence, key);
      // Last, so that only a real chain can cause a fetch.
      await revocations.requireNoneIn(key.chain);
      return { phoneId: key.phoneId };
    },

    async "play-integrity"(evidence, { android }) {
      if (!android) throw invalid("the client has no attestation.android");
      if (!openPlayToken) throw invalid("the server has no playIntegrity setting");
      const verdict = await openPlayToken(evidence.attestation, android.package);
      checkPlayVerdict(verdict, { app: android, clientDataHash: clientDataHashOf(evidence), now: clock() });
      return {};
    },
  };
}
