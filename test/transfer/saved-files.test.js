import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { csvRows } from "#dist/transfer/csv-rows.js";
import { encodingOf, textOf } from "#dist/transfer/encoding.js";
import { removeFolder, temporaryFolder } from "../../scripts/lib/processes.js";

const folder = temporaryFolder();
afterAll(() => removeFolder(folder));

async function read(bytes, given) {
  const path = join(folder, "users.csv");
  writeFileSync(path, bytes);
  const encoding = await encodingOf(path, given);
  const rows = [];
  for await (const { cells, problem } of csvRows(
    () => textOf(path, encoding),
    () => {},
  ))
    rows.push(problem ?? cells);
  return rows;
}

const CLEAN = "id,mobile,nickname\n1,13800138000,王小明\n2,,Ann\n";
const ROWS = [
  { id: "1", mobile: "13800138000", nickname: "王小明" },
  { id: "2", nickname: "Ann" },
];
const withName = (hex) => Buffer.from(CLEAN.replace("王小明", Buffer.from(hex, "hex").toString("latin1")), "latin1");

test.each([
  ["clean", CLEAN],
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["old Mac line ends", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16 with tabs", Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le")],
  ["UTF-16, big-endian", Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16()],
  ["GBK", withName("cdf5d0a1c3f7")],
  ["Big5", withName("a4fda470a9fa")],
  ["semicolons under a sep line", `sep=;\n${CLEAN.replaceAll(",", ";")}`],
  ["a title and blank rows", `"Users, all of them\n\n${CLEAN.replaceAll("\n", "\n,,\n\n")}`],
  ["another case and spaces", CLEAN.replace("id,mobile,nickname", " ID , 手机号,Nick_Name").replace(",Ann", ', "Ann"')],
  ["text marks and NULL", CLEAN.replace("13800138000", '="13800138000"').replace("2,,", "'2,NULL,")],
  ["a repeated header", CLEAN.replace("\n2", "\nid,mobile,nickname\n2")],
])("a file with %s gives the same rows", async (_title, bytes) => {
  expect(await read(bytes)).toEqual(ROWS);
});

test("a footer becomes no user", async () => {
  expect(await read(`${CLEAN}Total:2\n`)).toEqual([...ROWS, "it has one cell under a header of 3"]);
});

test("a code page that cannot be told is never guessed", async () => {
  await expect(read(withName("52656ee965"))).rejects.toThrow(/line 2, is not UTF-8 text.*--encoding/);
  expect((await read(withName("52656ee965"), "windows-1252"))[0].nickname).toBe("Renée");
});

test.each([
  ["no header", "1,ann\n", /header/],
  ["a column twice", "id,mobile,phone\n", /two columns both mean mobile/],
  ["a workbook's bytes", "PK\x03\x04", /workbook/],
])("a file with %s is refused whole", async (_title, bytes, message) => {
  await expect(read(bytes)).rejects.toThrow(message);
});
