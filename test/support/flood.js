/** Sends many requests, a few at a time. */
export async function flood(count, send, width = 16) {
  const answers = [];
  let next = 0;
  async function worker() {
    while (next < count) answers.push(await send(next++));
  }
  await Promise.all(Array.from({ length: width }, worker));
  return answers;
}
