// oidc-provider leaves storage to its user. These keep what its documentation's adapters keep, with the same indexes.
import { Redis } from "ioredis";
import { MongoClient } from "mongodb";

const now = () => Math.floor(Date.now() / 1000);

export async function mongoAdapter(url) {
  const db = (await MongoClient.connect(url)).db("oidc");
  return (model) => {
    const collection = db.collection(model);
    collection.createIndexes([{ key: { "payload.grantId": 1 } }, { key: { expiresAt: 1 }, expireAfterSeconds: 0 }]);
    return {
      upsert: (_id, payload, seconds) =>
        collection.updateOne(
          { _id },
          { $set: { payload, expiresAt: new Date(Date.now() + seconds * 1000) } },
          { upsert: true },
        ),
      find: async (_id) => (await collection.findOne({ _id }))?.payload,
      consume: (_id) => collection.updateOne({ _id }, { $set: { "payload.consumed": now() } }),
      destroy: (_id) => collection.deleteOne({ _id }),
      revokeByGrantId: (grantId) => collection.deleteMany({ "payload.grantId": grantId }),
    };
  };
}

/** Only what issuing and introspecting need. */
export function redisAdapter(url) {
  const redis = new Redis(url, { keyPrefix: "oidc:" });
  return (model) => ({
    upsert: (id, payload, seconds) => redis.set(`${model}:${id}`, JSON.stringify(payload), "EX", seconds),
    find: async (id) => JSON.parse(await redis.get(`${model}:${id}`)) ?? undefined,
  });
}
