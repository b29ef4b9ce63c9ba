export type Fields = Readonly<Record<string, unknown>>;

/** Gives `undefined` unless the text is a JSON object. Nicknames come with raw control bytes, which JSON forbids. */
export function jsonFields(text: string): Fields | undefined {
  try {
    const value: unknown = JSON.parse(text.replace(/[\t\n\r]+/g, " ").replace(/\p{Cc}/gu, ""));
    return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Fields) : undefined;
  } catch {
    return undefined;
  }
}

/** Validators recurse, and would overflow the stack. */
export function isTooDeep(value: unknown, levels: number): boolean {
  if (typeof value !== "object" || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => isTooDeep(item, levels - 1));
}
