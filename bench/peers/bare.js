// The floor: node:http and one ES256 signature, with no check of anything.
import { generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { createServer } from "node:http";

const { privateKey: key } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const header = encode({ alg: "ES256", typ: "JWT" });

process.on("SIGTERM", () => process.exit());
createServer((req, res) => {
  req.resume().on("end", () => {
    const iat = Math.floor(Date.now() / 1000);
    const signed = `${header}.${encode({ iss: "https://auth.example.com", sub: "service", aud: ["api"], iat, exp: iat + 900, jti: randomUUID(), scope: "all" })}`;
    const access_token = `${signed}.${sign("sha256", Buffer.from(signed), { key, dsaEncoding: "ieee-p1363" }).toString("base64url")}`;
    res
      .setHeader("Content-Type", "application/json")
      .end(JSON.stringify({ access_token, token_type: "bearer", expires_in: 900 }));
  });
}).listen(process.env.PORT, "127.0.0.1");
