const given = require("./given.json");

test("the client", async () => {
  expect(await require("./log-in.cjs")(require("@menshen/client"), given)).toEqual(given.loggedIn);
});

test("the verifier", async () => {
  expect(await require("./verify.cjs")(require("@menshen/resource"), given)).toEqual(given.verified);
});
