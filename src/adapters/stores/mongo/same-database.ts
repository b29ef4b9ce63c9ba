import type { Model } from "mongoose";
import { batched } from "../../../base/batcher.js";
import type { StoredKey } from "../../../core/tokens/key-store.js";
import { type Methods, wrapMethods } from "../common/guard.js";
import type { KeyDocument } from "./models.js";

/**
 * Notices a database that was dropped or swapped under this node. In such a one every session looks expired, so its
 * answers would sign everyone out. A deployment is known by its data key, which is never replaced.
 */
export class SameDatabase {
  private dataKid: string | undefined;
  private isLost = false;
  private readonly lookForKey: (kid: string) => Promise<boolean>;

  constructor(Keys: Model<KeyDocument>) {
    this.lookForKey = batched(async (kids: string[]) => {
      const isThere = (await Keys.exists({ kid: kids[0] })) !== null;
      return kids.map(() => isThere);
    });
  }

  /** Takes note of all the keys that the database has just given. */
  readonly checkKeys = (keys: StoredKey[]): StoredKey[] => {
    this.dataKid ??= keys.find(({ purpose }) => purpose === "data")?.kid;
    if (this.dataKid !== undefined) this.judge(keys.some(({ kid }) => kid === this.dataKid));
    return keys;
  };

  readonly confirm = async (): Promise<void> => {
    if (this.dataKid !== undefined) this.judge(await this.lookForKey(this.dataKid));
  };

  /** For a look-up of something that should be there: "not found" is believed only of the right database. */
  trustMiss<Found>(find: (id: string) => Promise<Found | undefined>): (id: string) => Promise<Found | undefined> {
    return async (id) => {
      const found = await find(id);
      if (found === undefined) await this.confirm();
      return found;
    };
  }

  /** Lets no call through while the database is known to be another. */
  gate<Store extends Methods<Store>>(store: Store): Store {
    return wrapMethods(store, (call) => (this.isLost ? this.confirm().then(call) : call()));
  }

  private judge(hasDataKey: boolean): void {
    this.isLost = !hasDataKey;
    if (this.isLost)
      throw new Error("the database was dropped or replaced. Restore it, or restart Menshen to use it as it is now");
  }
}
