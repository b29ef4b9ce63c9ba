import { need, numberOption, switchOption, urlOption } from "./option-values.js";

export interface VerifierOptions {
  /** Menshen's `issuer`, exactly. */
  issuer: string;
  /** This API's name in the clients' `audience`. With several, a token needs one of them. */
  audience: string | string[];
  /** A client with `introspect: true`. Without one, an ended token works until it expires, and opaque ones not at all. */
  clientId?: string;
  clientSecret?: string;
  /** Where to reach Menshen, if not at `issuer`. */
  baseUrl?: string;
  /** Where apps reach this API, which their DPoP proofs must name. Default: the host that each request names. */
  dpopBaseUrl?: string;
  /** Default: both. */
  algorithms?: ("ES256" | "RS256")[];
  /** Default: 5. At most 300. */
  clockToleranceSeconds?: number;
  /** After this long without a heartbeat, each token is introspected. Default: 5. At least 1.5. */
  silenceSeconds?: number;
  /** With more than this, each token is introspected. Default: 500,000, some 60 MB. */
  maxRevocations?: number;
  /** Unsafe: while Menshen cannot be reached, accept a token that may have ended, in place of answering 503. */
  acceptOnSignatureAlone?: boolean;
  /** Is told of outages and wrong settings. Default: a warning on the console, at most every 10 s. */
  onError?(error: Error): void;
  /** Milliseconds since the epoch. */
  clock?(): number;
}

type WithoutDefault = "clientId" | "clientSecret" | "dpopBaseUrl";

export type Settings = Required<Omit<VerifierOptions, WithoutDefault>> & Pick<VerifierOptions, WithoutDefault>;

function warnSparingly(): (error: Error) => void {
  let warnedAt = Number.NEGATIVE_INFINITY;
  return ({ message }) => {
    if (performance.now() - warnedAt < 10_000) return;
    warnedAt = performance.now();
    console.warn(`menshen/resource: ${message}`);
  };
}

/** The longest that a timer can wait. */
const MAX_TIMER_SECONDS = 2_147_483;

function audiencesIn({ audience }: VerifierOptions): string[] {
  const names = [audience].flat();
  need(
    names.length > 0 && names.every((name) => typeof name === "string" && name.trim()),
    "audience must name this API",
  );
  return names.map((name) => name.trim());
}

const folded = (name: string): string => name.toLowerCase().replace(/[-_]|s$/g, "");

/** An API may pass its whole configuration, so only a name that was meant as a check is refused. */
function checkNames(given: string[], known: string[]): void {
  const unset = known.filter((name) => !given.includes(name));
  const checks = [...unset, "scope", "role"].map(folded);
  for (const name of given.filter((it) => !known.includes(it))) {
    const complaint = `${name} is not an option. Known: ${known.join(", ")}`;
    need(!checks.includes(folded(name)), complaint);
    console.warn(`menshen/resource: ${complaint}.`);
  }
}

export function settingsFrom(options: VerifierOptions): Settings {
  const {
    clientId,
    clientSecret,
    algorithms = ["ES256", "RS256"],
    onError = warnSparingly(),
    clock = Date.now,
  } = options;
  const issuer = urlOption("issuer", options.issuer);
  const settings: Settings = {
    issuer,
    audience: audiencesIn(options),
    clientId,
    clientSecret,
    baseUrl: urlOption("baseUrl", options.baseUrl, issuer),
    dpopBaseUrl: "dpopBaseUrl" in options ? urlOption("dpopBaseUrl", options.dpopBaseUrl) : undefined,
    algorithms,
    clockToleranceSeconds: numberOption("clockToleranceSeconds", options.clockToleranceSeconds, {
      min: 0,
      max: 300,
      fallback: 5,
    }),
    // Heartbeats come once a second.
    silenceSeconds: numberOption("silenceSeconds", options.silenceSeconds, {
      min: 1.5,
      max: MAX_TIMER_SECONDS,
      fallback: 5,
    }),
    maxRevocations: numberOption("maxRevocations", options.maxRevocations, {
      min: 0,
      max: Number.POSITIVE_INFINITY,
      fallback: 500_000,
    }),
    acceptOnSignatureAlone: switchOption("acceptOnSignatureAlone", options.acceptOnSignatureAlone),
    onError,
    clock,
  };

  // Neither a misspelt name nor an unset variable may quietly turn a check off.
  checkNames(Object.keys(options), Object.keys(settings));
  const namesClient = "clientId" in options || "clientSecret" in options;
  need(!namesClient || (clientId && clientSecret), "clientId and clientSecret go together, and neither may be empty");
  need(
    Array.isArray(algorithms) &&
      algorithms.length > 0 &&
      algorithms.every((name) => name === "ES256" || name === "RS256"),
    "algorithms must be a list of ES256, RS256 or both",
  );
  need(typeof onError === "function" && typeof clock === "function", "onError and clock must be functions");
  return settings;
}
