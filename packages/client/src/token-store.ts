import { DEVICE_ID_KEY, readItem, writeItem } from "./storage.js";
import { storedTokens, type Tokens } from "./tokens.js";
import { Turns } from "./turns.js";
import type { ClientStorage } from "./types.js";

/** Keeps the tokens in the app's storage, and in memory for as long as that fails. */
export class TokenStore {
  /** So that a refresh's answer never lands on top of a logout or a new login. */
  private readonly turns = new Turns();
  private latest: Tokens | undefined;
  /** While this is false, what the storage holds is outdated and must not be used. */
  private isSaved = true;
  private isKnown = false;
  /** The login that the storage was last seen to hold. */
  private savedLogin: string | undefined;
  private changedAt = 0;

  constructor(
    private readonly storage: ClientStorage,
    private readonly key: string,
  ) {}

  current(): Promise<Tokens | undefined> {
    return this.turns.take(() => this.read());
  }

  /** For a login. It may replace an item that is damaged, but a storage that is only locked may hold a guest. */
  lastKnown(): Promise<Tokens | undefined> {
    return this.current().catch(async () => {
      if (!this.isKnown) await readItem(this.storage, DEVICE_ID_KEY);
      return this.latest;
    });
  }

  keepLogin(tokens: Tokens): Promise<void> {
    return this.turns.take(() => this.writeLogin(tokens));
  }

  /** Gives the tokens that are stored afterwards. */
  keepUnlessLoggedIn(tokens: Tokens): Promise<Tokens> {
    return this.turns.take(async () => {
      const stored = await this.read().catch(() => this.latest);
      if (!stored) await this.writeLogin(tokens);
      return stored ?? tokens;
    });
  }

  replaceIf(fits: (stored: Tokens) => boolean, next: Tokens | undefined): Promise<boolean> {
    return this.turns.take(async () => {
      // The server has acted by now, so a failed read must not lose its answer.
      const stored = await this.read().catch(() => this.latest);
      if (!stored || !fits(stored)) return false;
      await this.write(next);
      return true;
    });
  }

  /** Reads afresh each time, since another tab or process may have refreshed. */
  private async read(): Promise<Tokens | undefined> {
    const reading = readItem(this.storage, this.key).then(storedTokens);
    const stored = await (this.isSaved ? reading : reading.catch(() => undefined));
    if (this.isSaved || this.isLaterLogin(stored)) {
      this.latest = stored;
      this.savedLogin = stored?.login;
      this.isSaved = true;
      this.isKnown = true;
    } else {
      await this.save();
    }
    return this.latest;
  }

  /** Whether another tab has logged in since the change that could not be saved. */
  private isLaterLogin(stored: Tokens | undefined): boolean {
    if (!stored || stored.login === this.savedLogin || stored.login === this.latest?.login) return false;
    return stored.receivedAt > this.changedAt;
  }

  private async writeLogin(tokens: Tokens): Promise<void> {
    await this.write(tokens);
    // Otherwise the next launch would come up as the user before.
    if (!this.isSaved) await writeItem(this.storage, this.key, undefined);
  }

  private async write(tokens: Tokens | undefined): Promise<void> {
    this.isKnown = true;
    this.latest = tokens;
    this.changedAt = Date.now();
    await this.save();
  }

  private async save(): Promise<void> {
    this.isSaved = await writeItem(this.storage, this.key, this.latest && JSON.stringify(this.latest));
    if (this.isSaved) this.savedLogin = this.latest?.login;
  }
}
