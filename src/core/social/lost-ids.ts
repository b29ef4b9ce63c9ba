// An id that was lost on the way is the same for everyone, and would put them all into one account.

/** How languages and form encoders spell a value that is not there. */
const NOTHING = /^\s*(undefined|null|NULL|None|NaN|\[object Object\])?\s*$/;

export function isLostId(id: string): boolean {
  return NOTHING.test(id);
}

/** A host's provider may give a number, which then stays one in the stored key. */
export function isUsableUnionId(id: unknown): boolean {
  return (typeof id === "string" || typeof id === "number") && !isLostId(String(id)) && String(id) !== "0";
}
