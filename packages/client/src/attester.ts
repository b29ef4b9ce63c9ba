import { base64url, utf8 } from "./bytes.js";
import type { Connection } from "./connection.js";
import { blaming, isRefusal, MenshenError, parseObject } from "./errors.js";
import type { Attestation, DpopSigner } from "./key-types.js";
import { hashOf, publicKeyOf } from "./signing.js";
import { readItem, writeItem } from "./storage.js";
import { isNearItsEnd, type Life, lifeOf } from "./tokens.js";
import type { ClientOptions } from "./types.js";

/** What the server has accepted. `x` tells the key from a later one. */
interface Attested extends Life {
  x: string | undefined;
}

/** These say nothing of whether the phone can attest. */
const PASSING_FAULTS = [
  "network_error",
  "unexpected_answer",
  "temporarily_unavailable",
  "storage_error",
  "signer_error",
];

const isChallenge = (error: unknown): boolean =>
  isRefusal(error, 400, "image_code_required") || isRefusal(error, 400, "captcha_required");

/** Has the platform vouch for the DPoP key, one attestation at a time and no more often than needed. */
export class Attester {
  private readonly storageKey: string;
  private running: Promise<void> | undefined;
  private unsaved: Attested | undefined;
  private accepted = 0;
  /** Many phones cannot attest, and must not wait for that before every code. */
  private hasFailed = false;

  constructor(
    private readonly connection: Connection,
    private readonly options: ClientOptions,
  ) {
    this.storageKey = `menshen.attested.${options.clientId}`;
  }

  async ensure(): Promise<void> {
    const before = this.accepted;
    if (!(await this.isCurrent())) await this.renew(before);
  }

  /** For a call that is better off attested, and works without. */
  tryFirst(): Promise<void> {
    return this.ifAble(() => this.ensure());
  }

  /** Sends once more if a new attestation may lift the refusal, whatever is stored: the server may have forgotten. */
  async whenRequired<Answer>(send: () => Promise<Answer>): Promise<Answer> {
    const before = this.accepted;
    try {
      return await send();
    } catch (error) {
      if (this.options.attest && isRefusal(error, 403, "attestation_required")) await this.renew(before);
      // A challenge after an attestation in this launch means that the allowance is used up.
      else if (isChallenge(error)) await this.ifAble(() => (before === 0 ? this.renew(before) : this.ensure()));
      else throw error;
      if (this.accepted === before) throw error;
    }
    return send();
  }

  private async ifAble(attesting: () => Promise<void>): Promise<void> {
    if (!this.options.attest || this.hasFailed) return;
    await attesting().catch((error: unknown) => {
      this.hasFailed = !PASSING_FAULTS.includes(Object(error).code);
    });
  }

  private async isCurrent(): Promise<boolean> {
    const stored =
      this.unsaved ?? (parseObject(await readItem(this.options.storage, this.storageKey)) as Attested | undefined);
    return stored !== undefined && !isNearItsEnd(stored) && stored.x === (await publicKeyOf(this.signer())).x;
  }

  /** Does nothing if another call has attested since `accepted` stood at `before`. */
  private async renew(before: number): Promise<void> {
    if (this.accepted > before) return;
    const running = this.running ?? this.attest();
    this.running = running;
    try {
      await running;
    } finally {
      if (this.running === running) this.running = undefined;
    }
  }

  private async attest(): Promise<void> {
    const signer = this.signer();
    const challenge = await this.connection.challenge();
    const { format, attestation } = await this.evidenceFor(challenge, signer);
    const fields = { challenge, format, attestation };
    const answer = await this.connection.asClient<{ expires_in: number }>(
      "POST /device/attestation",
      "expires_in",
      fields,
    );
    const attested = { x: (await publicKeyOf(signer)).x, ...lifeOf(answer) };
    const isSaved = await writeItem(this.options.storage, this.storageKey, JSON.stringify(attested));
    this.unsaved = isSaved ? undefined : attested;
    this.hasFailed = false;
    this.accepted++;
  }

  private async evidenceFor(challenge: string, signer: DpopSigner): Promise<Attestation> {
    const { sha256 } = this.options;
    const chain = await blaming("attestation_error", "createAttested", () => signer.createAttested?.(utf8(challenge)));
    if (chain) return { format: "android-key", attestation: chain };

    const thumbprint = base64url(await hashOf(JSON.stringify(await publicKeyOf(signer)), sha256));
    const clientData = `${challenge}.${thumbprint}`;
    const clientDataHash = await hashOf(clientData, sha256);
    const request = { challenge, clientData, clientDataHash, requestHash: base64url(clientDataHash) };
    const evidence = await blaming("attestation_error", "attest", () => this.options.attest?.(request));
    if (evidence?.format && evidence.attestation) return evidence;
    throw new MenshenError("attestation_error", "attest must give { format, attestation }.");
  }

  private signer(): DpopSigner {
    if (this.options.attest && this.connection.dpop) return this.connection.dpop.signer;
    throw new MenshenError("attestation_error", "Attestation needs the options attest and dpop.");
  }
}
