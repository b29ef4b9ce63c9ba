const BROWSERS = {
  MicroMessenger: "WeChat",
  Edg: "Edge",
  Firefox: "Firefox",
  FxiOS: "Firefox",
  Chrome: "Chrome",
  CriOS: "Chrome",
  Safari: "Safari",
};
const SYSTEMS = {
  iPhone: "iPhone",
  iPad: "iPad",
  Android: "Android",
  Windows: "Windows",
  Macintosh: "macOS",
  Linux: "Linux",
};

/** Enough for a user to tell their browsers apart in the device list. The first match wins, as each claims the later ones. */
export function browserName(userAgent = ""): string | undefined {
  const first = (names: Record<string, string>): string | undefined =>
    Object.entries(names).find(([mark]) => userAgent.includes(mark))?.[1];
  return [first(BROWSERS), first(SYSTEMS)].filter(Boolean).join(", ") || undefined;
}
