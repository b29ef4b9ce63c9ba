type AllOf<Groups extends object[]> = Groups extends [infer First, ...infer Rest extends object[]]
  ? First & AllOf<Rest>
  : unknown;

/** One list of several groups' services. Unlike a spread, it lets no repeated name win. */
export function joined<Groups extends object[]>(...groups: Groups): AllOf<Groups> {
  const names = groups.flatMap((group) => Object.keys(group));
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated) throw new Error(`Two services are named ${repeated}.`);
  return Object.assign({}, ...groups);
}
