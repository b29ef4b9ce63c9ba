/** Spring Security's and Django's marks before the hash itself. */
const PREFIX = /^(?:\{(?:bcrypt|argon2(?:@[\w.]+)?)\}|bcrypt\$(?=\$)|argon2(?=\$))/i;
const BCRYPT = /^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/;
const ARGON2 =
  /^\$argon2(?:id|i|d)\$(?:v=(?:16|19)\$)?((?:[mtp]=[1-9]\d{0,9},?){3})\$([A-Za-z\d+/]{11,64})=*\$([A-Za-z\d+/]{14,86})=*$/;

/** Gives the hash as Menshen checks it, or says why it cannot. The costs are capped, since anyone can make the server pay them. */
export function readForeignHash(text: string): { hash: string } | { problem: string } {
  const hash = text.replace(PREFIX, "");
  const cost = BCRYPT.exec(hash)?.[1];
  if (cost)
    return Number(cost) >= 4 && Number(cost) <= 15 ? { hash } : { problem: "has a bcrypt cost outside 4 to 15" };

  const [, costs, ...parts] = ARGON2.exec(hash) ?? [];
  if (costs) {
    const [memory = 0, time = 0, lanes = 0] = ["m", "t", "p"].map((name) =>
      Number(new RegExp(`${name}=(\\d+)`).exec(costs)?.[1]),
    );
    const isWhole = parts.every((part) => Buffer.from(part, "base64").toString("base64").replace(/=+$/, "") === part);
    if (!isWhole) return { problem: "is an Argon2 hash that is cut short" };
    const isBearable = memory >= 8 * lanes && memory <= 262_144 && time <= 16 && lanes <= 16;
    return isBearable
      ? { hash: hash.replace(/=+(?=\$|$)/g, "") }
      : { problem: "has Argon2 costs beyond 256 MB, 16 passes or 16 lanes" };
  }
  if (/^\$(2|argon2)/.test(hash)) return { problem: "is a bcrypt or Argon2 hash that is cut short or altered" };
  return { problem: "is not a bcrypt or Argon2 hash; leave it empty, and the user can reset the password by SMS" };
}
