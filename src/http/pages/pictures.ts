import { randomToken } from "../../base/secrets.js";
import type { Vault } from "../../base/vault.js";
import { answerTo, type ImageCodes } from "../../core/codes/image-codes.js";
import type { Visit } from "./visit.js";

/** Gives each drawing of a form an image code of its own, so that one tab's does not replace another's. */
export class Pictures {
  constructor(private readonly deps: { imageCodes: ImageCodes; vault: Vault }) {}

  async draw(visit: Visit): Promise<{ imageId: string; image: string }> {
    const imageId = randomToken();
    const { png } = await this.deps.imageCodes.issueNamed(visit.device.key, this.nameOf(visit.csrfToken(), imageId));
    return { imageId, image: `data:image/png;base64,${png.toString("base64")}` };
  }

  /** The `imageCode` to pass on for a form whose `csrf` has been checked. */
  answerOf({ params: { csrf, imageId, imageCode } }: Visit): unknown {
    if (typeof imageId !== "string" || typeof imageCode !== "string") return imageCode;
    return answerTo(this.nameOf(String(csrf), imageId), imageCode);
  }

  /** The form's token ties the picture to its browser. */
  private nameOf(csrf: string, imageId: string): string {
    return this.deps.vault.digest("picture", csrf, imageId);
  }
}
