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
  /** Default: both. */
  algorithms?: ("ES256" | "RS256")[];
  /** Default: 5. At most 300. */
  clockToleranceSeconds?: number;
  /** After this long without a heartbeat, each token is introspected. Default: 5. */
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

type Credentials = "clientId" | "clientSecret";

export type Settings = Required<Omit<VerifierOptions, Credentials>> & Pick<VerifierOptions, Credentials>;

function warnSparingly(): (error: Error) => void {
  let warnedAt = Number.NEGATIVE_INFINITY;
  return ({ message }) => {
    if (performance.now() - warnedAt < 10_000) return;
    warnedAt = performance.now();
    console.warn(`menshen/resource: ${message}`);
  };
}

function need(condition: unknown, message: string): asserts condition {
  if (!condition) throw new TypeError(`createVerifier: ${message}.`);
}

export function settingsFrom(options: VerifierOptions): Settings {
  const { audience, clientId, clientSecret, algorithms = ["ES256", "RS256"], acceptOnSignatureAlone = false } = options;
  const {
    clockToleranceSeconds = 5,
    silenceSeconds = 5,
    maxRevocations = 500_000,
    onError = warnSparingly(),
    clock = Date.now,
  } = options;
  need(URL.canParse(options.issuer), "issuer must be Menshen's URL");
  need(
    [audience].flat().length > 0 && [audience].flat().every((name) => typeof name === "string" && name),
    "audience must name this API",
  );
  // An unset variable must not quietly turn revocation off.
  const namesClient = "clientId" in options || "clientSecret" in options;
  need(!namesClient || (clientId && clientSecret), "clientId and clientSecret go together, and neither may be empty");
  need(
    algorithms.length > 0 && algorithms.every((name) => name === "ES256" || name === "RS256"),
    "algorithms may be ES256 and RS256",
  );
  need(clockToleranceSeconds >= 0 && clockToleranceSeconds <= 300, "clockToleranceSeconds must be from 0 to 300");
  need(silenceSeconds >= 1.5, "silenceSeconds must be at least 1.5, since heartbeats come once a second");
  const issuer = options.issuer.replace(/\/+$/, "");
  return {
    ...{
      issuer,
      baseUrl: options.baseUrl?.replace(/\/+$/, "") ?? issuer,
      audience,
      clientId,
      clientSecret,
      algorithms,
    },
    clockToleranceSeconds,
    silenceSeconds,
    maxRevocations,
    acceptOnSignatureAlone,
    onError,
    clock,
  };
}
