import type { z } from "zod";
import { listOf, mapping, toggle, words } from "../../base/input/setting-fields.js";

export const attestationSettings = mapping({
  apple: mapping({ appIds: listOf(words) }).optional(),
  android: mapping({ package: words, fingerprints: listOf(words) }).optional(),
  roots: listOf(words).optional(),
  required: toggle.default(false),
});

export type AttestationSettings = z.output<typeof attestationSettings>;
