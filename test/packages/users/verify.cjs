// What an API does: follow the revocations, accept a good token, and refuse a forged one.
module.exports = async ({ createVerifier, VerificationError }, { backend, token }) => {
  const verifier = createVerifier(backend);
  try {
    while (!verifier.isFollowing) await new Promise((resolve) => setTimeout(resolve, 10));
    const refusal = await verifier.verify(token.replace(/[^.]+$/, "A".repeat(86))).catch((error) => error);
    const { user_name } = await verifier.verify(token);
    return { refusal: refusal instanceof VerificationError && refusal.code, user: user_name };
  } finally {
    verifier.close();
  }
};
