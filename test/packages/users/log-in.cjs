// What every platform's app does: log in, call an API with JSON, and meet a refusal. It uses no global of Node's.
module.exports = async ({ createClient, MenshenError }, { app, form, apiUrl }, platform) => {
  const stored = new Map();
  const storage = {
    getItem: (key) => stored.get(key),
    setItem: (key, value) => stored.set(key, value),
    removeItem: (key) => stored.delete(key),
  };
  const client = createClient({ ...app, storage, ...platform });
  const refusal = await client.me().catch((error) => error);
  await client.logInWithPassword(form);
  await client.refresh();
  const answer = await client.request({ method: "POST", url: apiUrl, body: { item: "茶" } });
  return { refusal: refusal instanceof MenshenError && refusal.code, answer: answer.json() };
};
