const UNAUTHORIZED = 13;
const NAMESPACE_NOT_FOUND = 26;

/** Gives `fallback` where the user may not ask. A custom role needs no right to list anything. */
export function ifUnauthorized<Fallback>(fallback: Fallback): (error: unknown) => Fallback {
  return (error) => {
    if (Object(error).code !== UNAUTHORIZED) throw error;
    return fallback;
  };
}

/** Gives `fallback` for a collection that does not exist. */
export function ifAbsent<Fallback>(fallback: Fallback): (error: unknown) => Fallback {
  return (error) => {
    if (Object(error).code !== NAMESPACE_NOT_FOUND) throw error;
    return fallback;
  };
}
