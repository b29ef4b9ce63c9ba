import { z } from "zod";
import { exactText, numericText, text } from "./params.js";

export const MAX_PASSWORD_LENGTH = 1024;

/** Parameters that several logins take. */
export const FIELDS = {
  username: numericText(256, exactText),
  password: exactText(MAX_PASSWORD_LENGTH),
  imageCode: numericText(64).optional(),
  mobile: numericText(64),
  smsCode: numericText(64).optional(),
  signUpToken: text(256).optional(),
  // Apps pass on whatever a provider gave them, so it is cleaned rather than refused.
  nickname: z.string("must be a string").max(1024, "must be at most 1024 characters"),
  providerId: text(256),
};
