import type { ImageCodes } from "../codes/image-codes.js";
import type { GuessThrottle } from "../factors/guess-throttle.js";
import type { Caller } from "./strategy.js";

/** Applies a client's `imageCode` setting to a password login or sign-up. */
export class ImageCodeRule {
  constructor(private readonly deps: { imageCodes: ImageCodes; guessThrottle: GuessThrottle }) {}

  async demands({ client, address }: Caller, account?: string): Promise<boolean> {
    if (client.imageCode !== "afterFailures") return client.imageCode === "always";
    return this.deps.guessThrottle.hasRecentFailures(address, account);
  }

  async enforce(caller: Caller, imageCode: string | undefined, account?: string): Promise<void> {
    if (await this.demands(caller, account)) await this.deps.imageCodes.redeem(caller.device.key, imageCode);
  }
}
