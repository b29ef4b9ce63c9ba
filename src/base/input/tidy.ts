const BLANK_ENDS = /^[\s\p{Cf}]+|(?<![\s\p{Cf}])[\s\p{Cf}]+$/gu;
const QUOTED = /^(?:"(.*)"|'(.*)'|[“”„](.*)[“”]|[‘’](.*)[‘’])$/s;

/** A value without the line end, spaces or quotes that an editor, a shell or a container platform left round it. */
export function tidy(value: string): string {
  return value.replace(BLANK_ENDS, "").replace(QUOTED, "$1$2$3$4");
}
