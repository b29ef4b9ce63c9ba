// Options often come straight from environment variables, so they may be text, padded or empty.

export function need(condition: unknown, message: string): asserts condition {
  if (!condition) throw new TypeError(`createVerifier: ${message}.`);
}

const textOf = (value: unknown): string => String(value ?? "").trim();

export function urlOption(name: string, value: unknown, fallback?: string): string {
  const url = textOf(value) || fallback;
  need(url && /^https?:/i.test(url) && URL.canParse(url), `${name} must be an http or https URL`);
  return url.replace(/\/+$/, "");
}

export function numberOption(
  name: string,
  value: unknown,
  range: { min: number; max: number; fallback: number },
): number {
  const number = Number(textOf(value) || range.fallback);
  need(number >= range.min && number <= range.max, `${name} must be from ${range.min} to ${range.max}`);
  return number;
}

/** Off unless it is set. */
export function switchOption(name: string, value: unknown): boolean {
  const word = textOf(value).toLowerCase();
  if (["true", "1", "yes", "on"].includes(word)) return true;
  need(["", "false", "0", "no", "off"].includes(word), `${name} must be true or false`);
  return false;
}
