const DUPLICATE_KEY = 11000;

/** Names the first field of the unique index that a write ran into. Any other error is thrown on. */
export function duplicatedField(error: unknown): string {
  const { code, keyPattern } = Object(error) as { code?: number; keyPattern?: object };
  if (code !== DUPLICATE_KEY) throw error;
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
