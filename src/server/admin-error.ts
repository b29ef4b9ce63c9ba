/** Why a call of `menshen.admin` failed, in the words of the admin API. */
export class AdminError extends Error {
  override readonly name = "AdminError";

  constructor(
    /** The admin API's `error`, such as `not_found`. */
    readonly code: string,
    /** The HTTP status that the admin API gives it. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
