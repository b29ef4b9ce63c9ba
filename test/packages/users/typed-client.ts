import { type ApiResponse, createClient, type MenshenClient, MenshenError } from "@menshen/client";

export const create: (...options: Parameters<typeof createClient>) => MenshenClient = createClient;

export function order(client: MenshenClient): Promise<number | string> {
  // @ts-expect-error: a request needs its URL
  client.request({ body: {} });
  return client.request({ method: "POST", url: "/orders", body: { item: 1 } }).then(
    (answer: ApiResponse) => answer.json<{ id: number }>().id,
    (error: unknown) => (error instanceof MenshenError ? error.code : "other"),
  );
}
