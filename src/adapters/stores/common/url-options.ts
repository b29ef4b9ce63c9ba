/** Takes options out of a store's URL, and names them. The rest stays byte for byte, since only its driver can parse it. */
export function withoutOptions(
  url: string,
  isUnwanted: (name: string, value: string) => boolean,
): { url: string; removed: string[] } {
  const queryAt = url.indexOf("?");
  if (queryAt < 0) return { url, removed: [] };
  const kept: string[] = [];
  const removed: string[] = [];
  for (const pair of url.slice(queryAt + 1).split("&")) {
    const [option] = new URLSearchParams(pair);
    if (option && isUnwanted(...option)) removed.push(option[0]);
    else kept.push(pair);
  }
  return { url: url.slice(0, queryAt) + (kept.length > 0 ? `?${kept.join("&")}` : ""), removed };
}
