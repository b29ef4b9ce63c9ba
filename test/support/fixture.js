import { ADMIN } from "./admin.js";
import { appClient } from "./server.js";
import { siteClient } from "./visitor.js";

/** The configuration that the stored fixtures were written under. Sessions last ten years, so MongoDB keeps them. */
export const FIXTURE_SETTINGS = {
  issuer: "https://auth.example.com",
  pages: { sessionSeconds: 31_536_000 },
  clients: [
    ADMIN,
    appClient("lasting", { refreshTokenSeconds: 315_360_000 }),
    siteClient("site", { autoApprove: false }),
  ],
};
