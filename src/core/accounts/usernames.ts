import { ApiError } from "../../base/errors.js";
import { looksLikePhoneNumber } from "../../base/input/phone-numbers.js";
import { isUnset } from "../../base/input/unset-values.js";
import { type Localized, localized } from "../../base/language.js";
import { firstCharacters, foldKeyboards, stripInvisible } from "../../base/text.js";

const MAX_LENGTH = 64;
/** What 64 code points can take. A name is in each of its user's tokens. */
const MAX_BYTES = 256;
const USER_ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const CHOOSE_ANOTHER = localized("Please choose another user name.", "请换一个用户名。");

function tidy(typed: string): string {
  return stripInvisible(typed).normalize("NFKC").trim().replace(/ +/g, " ");
}

/** What user names are compared by. The round through upper case makes ß and ss, or σ and ς, the same. */
export function usernameKey(typed: string): string {
  return foldKeyboards(tidy(typed).toLowerCase().toUpperCase().toLowerCase());
}

function refuse(reason: string, content: Localized): never {
  throw new ApiError("invalid_request", `Parameter username ${reason}.`, { content });
}

function requirePrintable(username: string): void {
  if (username === "" || firstCharacters(username, MAX_LENGTH, MAX_BYTES) !== username || /\p{Cc}/u.test(username)) {
    refuse(
      `must be 1 to ${MAX_LENGTH} printable characters, in at most ${MAX_BYTES} bytes`,
      localized(`A user name has 1 to ${MAX_LENGTH} characters.`, `用户名须为 1 到 ${MAX_LENGTH} 个字符。`),
    );
  }
}

/**
 * A name from another system keeps its spelling, which its APIs know the user by, and may be all digits, as a student's
 * number is. The caller refuses one that is a mobile number.
 */
export function importedUsername(given: string): string {
  requirePrintable(tidy(given));
  return given;
}

/** Checks a user name chosen at sign-up, and gives the spelling to keep. */
export function chosenUsername(typed: string): string {
  const username = tidy(typed);
  requirePrintable(username);
  if (isUnset(username)) refuse(`is "${username}", which is how an app sends an unset value`, CHOOSE_ANOTHER);
  // Either could pass for someone else: the number at login, and the id in the user_name claim.
  if (looksLikePhoneNumber(username)) {
    refuse(
      "must not look like a phone number; to sign up by number, send mobile and smsCode",
      localized("A user name needs at least one letter.", "用户名不能是纯数字或手机号。"),
    );
  }
  if (USER_ID.test(usernameKey(username))) {
    refuse("must not look like a user id", CHOOSE_ANOTHER);
  }
  return username;
}
