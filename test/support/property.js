import fc from "fast-check";

/** Seeded, so that a failure repeats. */
export function holds(property, numRuns = 300) {
  return fc.assert(property, { seed: 20_261_220, numRuns });
}
