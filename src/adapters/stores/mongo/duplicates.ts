const DUPLICATE_KEY = 11000;

export function isDuplicate(error: unknown): boolean {
  return Object(error).code === DUPLICATE_KEY;
}

/** Names the first field of the unique index that a write ran into. Any other error is thrown on. */
export function duplicatedField(error: unknown): string {
  if (!isDuplicate(error)) throw error;
  const { keyPattern } = error as { keyPattern?: object };
  return Object.keys(keyPattern ?? {})[0] ?? "";
}

/** Whether an insert won its unique indexes. */
export async function inserted(insert: Promise<unknown>): Promise<boolean> {
  try {
    await insert;
    return true;
  } catch (error) {
    duplicatedField(error);
    return false;
  }
}
