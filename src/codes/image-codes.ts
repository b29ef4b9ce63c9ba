import { ApiError } from "../http/errors.js";
import type { OneUseRecords } from "../storage/one-use-records.js";
import { SECOND } from "../support/clock.js";
import { sameSecret } from "../support/secrets.js";
import { compact } from "../support/text.js";
import { captchaText, drawCaptcha, type Size } from "./captcha.js";

export interface ImageCodeSettings extends Size {
  length: number;
  seconds: number;
}

interface Dependencies {
  settings: ImageCodeSettings;
  records: OneUseRecords;
  /** Lets the sandbox show the answer. */
  onIssued?: (deviceId: string, answer: string) => void;
}

const keyOf = (deviceId: string): string => `code:image:${deviceId}`;

/** One image code per device. A new one replaces the last. */
export class ImageCodes {
  constructor(private readonly deps: Dependencies) {}

  async issue(deviceId: string, size: Partial<Size> = {}): Promise<{ png: Buffer; expiresIn: number }> {
    const { settings, records, onIssued } = this.deps;
    const answer = captchaText(settings.length);
    await records.put(keyOf(deviceId), answer, settings.seconds * SECOND);
    onIssued?.(deviceId, answer);
    const png = drawCaptcha(answer, { width: size.width ?? settings.width, height: size.height ?? settings.height });
    return { png, expiresIn: settings.seconds };
  }

  /** Any attempt spends the code, right or wrong. */
  async redeem(deviceId: string, typed: string | undefined): Promise<void> {
    const answer = compact(typed ?? "").toUpperCase();
    if (!answer) throw new ApiError("image_code_required", "Parameter imageCode is required. Get one at /code/image.");
    const record = await this.deps.records.find<string>(keyOf(deviceId));
    if (!record) throw new ApiError("invalid_image_code", "The image code has expired, or this device was given none.");
    if (!(await record.spend())) throw new ApiError("invalid_image_code", "The image code is used up. Get a new one.");
    if (!sameSecret(answer, record.value)) throw new ApiError("invalid_image_code", "The image code is wrong.");
  }
}
