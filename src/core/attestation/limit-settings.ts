import type { z } from "zod";
import { integer, mapping } from "../../base/input/setting-fields.js";

export const attestationLimitSettings = mapping({
  addressPerHour: integer(1).default(120),
  totalPerDay: integer(0).default(20_000),
  skipsPerHour: integer(0).default(200),
}).prefault({});

export type AttestationLimits = z.output<typeof attestationLimitSettings>;

/** What one network may take of something that all attested devices share. */
export function networkShareOf(total: number): number {
  return Math.ceil(total / 10);
}
