/** Stops the start. Its message is for the operator and says what to fix, so it is printed without a stack trace. */
export class StartupError extends Error {
  override readonly name = "StartupError";
}
