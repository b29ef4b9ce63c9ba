import { SETTINGS } from "./settings.js";

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

export const show = (value) =>
  (value >= 100 ? Math.round(value) : Number(value.toPrecision(2 + (value >= 1)))).toLocaleString("en");

/** The median, and the least and the most. */
export function spread(values, unit) {
  return `${show(quantile(values, 0.5))}${unit} (${show(Math.min(...values))}–${show(Math.max(...values))})`;
}

/** Warms each contender up, then measures them in turn, in the opposite order every other round. */
export async function alternate(contenders) {
  if (SETTINGS.warmUpSeconds > 0) for (const measure of contenders) await measure(SETTINGS.warmUpSeconds);
  const results = contenders.map(() => []);
  for (let round = 0; round < SETTINGS.rounds; round++) {
    const order = [...contenders.keys()];
    for (const index of round % 2 ? order.reverse() : order)
      results[index].push(await contenders[index](SETTINGS.seconds));
  }
  return results;
}

/** A line of the table, for two lists of rates from the same rounds. */
export function comparison(work, ours, beside, theirs) {
  const ratios = ours.map((rate, round) => rate / theirs[round]);
  return {
    work,
    ours: spread(ours, "/s"),
    beside: `${beside}: ${spread(theirs, "/s")}`,
    result: spread(ratios, "×"),
  };
}
