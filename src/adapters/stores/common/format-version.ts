import { StartupError } from "../../../base/startup-error.js";

/** Old code must not write to data that it does not understand. */
export function refuseNewerFormat(store: string, found: number, supported: number): void {
  if (found > supported) {
    throw new StartupError(
      `${store} holds format version ${found}, and this release reads up to ${supported}. Run a newer Menshen.`,
    );
  }
}
