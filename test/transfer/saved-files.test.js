import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { csvRows } from "#dist/core/transfer/csv-rows.js";
import { encodingOf, textOf } from "#dist/core/transfer/encoding.js";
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
  ["sqlcmd's ruler", CLEAN.replace("\n1", "\n--,------,--------\n1")],
  ["a repeated header", CLEAN.replace("\n2", "\nid,mobile,nickname\n2")],
])("a file with %s gives the same rows", async (_title, bytes) => {
  expect(await read(bytes)).toEqual(ROWS);
});

test("a footer becomes no user", async () => {
  expect(await read(`${CLEAN}Total:2\n`)).toEqual([...ROWS, "it has one cell under a header of 3"]);
});

test.each([
  ["a total", "id,username\n合计,3\n", [/a total/]],
  [
    "two stray quotes",
    'username\tnickname\tpassword\nann\t"Annie\ta\nben\tBen\tb\ncarol\t5\'4"\tc\n',
    [/next 2 lines/],
  ],
  ["a row cut short", "id,username,disabled\n1,ann\n", [/ends before the column disabled/]],
  ["rounded ids", "id\n1234567890123450\n12345678901234600\n", [/15 digits/, /15 digits/]],
])("%s makes no user", async (_title, text, causes) => {
  expect(await read(text)).toEqual(causes.map((cause) => expect.stringMatching(cause)));
});

test.each([
  ["a remark of several lines", 'id,remark,nickname\n1,"a, b\nc",Ann\n', [{ id: "1", nickname: "Ann" }]],
  [
    "a long id that ends in 0",
    "id\n1234567890123450\n1234567890123451\n",
    [{ id: "1234567890123450" }, { id: "1234567890123451" }],
  ],
])("%s is no fault", async (_title, text, rows) => {
  expect(await read(text)).toEqual(rows);
});

test.each([
  ["郑伟", "d6a3ceb0"],
  ["谢强", "d0bbc7bf"],
  ...["Renée Größe", "Иван Петров", "Ελένη", "דָּוִד", "محمّد"].map((name) => [name, Buffer.from(name).toString("hex")]),
])("%s is read rightly from bytes that are valid as UTF-8 and as GBK", async (name, hex) => {
  expect((await read(withName(hex)))[0].nickname).toBe(name);
});

test("a code page that cannot be told is never guessed", async () => {
  await expect(read(withName("4772f6df65"))).rejects.toThrow("--encoding");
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
