/** Passes a call on only when `intervalMs` have gone by since the start or the last one. */
export function sparingly<Args extends unknown[]>(
  intervalMs: number,
  report: (...args: Args) => void,
): (...args: Args) => void {
  let last = performance.now();
  return (...args) => {
    if (performance.now() - last < intervalMs) return;
    last = performance.now();
    report(...args);
  };
}
