import fc from "fast-check";
import { judge } from "#dist/core/sessions/rotation.js";
import { holds } from "../support/property.js";

const WEEK = 604_800;

/** A server with one session. `present` gives the token handed out, or `undefined` once the session has ended. */
function sessionWith(retrySeconds) {
  let rotation = { newest: 0, issuedAt: 0 };
  let now = 0;
  return (token, afterSeconds) => {
    now += afterSeconds * 1000;
    const verdict = rotation && judge(rotation, token, { now, retrySeconds });
    if (verdict?.action !== "repeat") rotation = verdict?.next;
    return rotation?.newest;
  };
}

const wait = fc.oneof(fc.nat(40), fc.nat(10_000));

test("an app that loses any of its replies is never signed out", () => {
  holds(
    fc.property(fc.array(fc.record({ wait, lost: fc.boolean() }), { maxLength: 50 }), (steps) => {
      const present = sessionWith(WEEK);
      let held = 0;
      for (const step of steps) {
        const reply = present(held, step.wait);
        expect(reply).toBeGreaterThan(held);
        if (!step.lost) held = reply;
      }
    }),
  );
});

test("an app is not signed out by its own stalled requests, however late they arrive", () => {
  holds(
    fc.property(fc.array(fc.array(wait, { maxLength: 4 }), { maxLength: 20 }), (stalls) => {
      const present = sessionWith(WEEK);
      let held = 0;
      for (const waits of stalls) {
        const reply = present(held, 1);
        expect(reply).toBeGreaterThan(held);
        for (const seconds of waits) present(held, seconds);
        held = reply;
      }
    }),
  );
});

test("a thief and the owner cannot both go on refreshing", () => {
  const turn = fc.record({ who: fc.nat(1), wait: fc.integer({ min: 31, max: 10_000 }) });
  holds(
    fc.property(fc.array(turn, { minLength: 4, maxLength: 30 }), (turns) => {
      const changesOfHands = turns.filter(({ who }, index) => index > 0 && who !== turns[index - 1].who).length;
      fc.pre(changesOfHands >= 3);
      const present = sessionWith(WEEK);
      const held = [0, 0];
      for (const { who, wait } of turns) held[who] = present(held[who], wait);
      expect(held[turns.at(-1).who]).toBeUndefined();
    }),
  );
});

test("a token whose successor has been used ends the session, at any time", () => {
  holds(
    fc.property(fc.array(wait, { minLength: 2, maxLength: 20 }), fc.nat(), wait, (waits, pick, last) => {
      const present = sessionWith(WEEK);
      const issued = [0];
      for (const seconds of waits) issued.push(present(issued.at(-1), seconds));
      expect(present(issued[pick % (issued.length - 2)], last)).toBeUndefined();
    }),
  );
});

test.each([
  [WEEK, 30, 1],
  [WEEK, 31, 2],
  [WEEK, WEEK, 2],
  [WEEK, WEEK + 1, undefined],
  [10, 11, undefined],
  [0, 0, undefined],
])("with %i s for retries, a repeat after %i s gives token %s", (retrySeconds, after, expected) => {
  const present = sessionWith(retrySeconds);
  present(0, 5);
  expect(present(0, after)).toBe(expected);
});

test("a store restored from backup accepts the tokens issued since", () => {
  expect(sessionWith(WEEK)(7, 100)).toBe(8);
});
