export type Language = "en" | "zh-CN";

/** One sentence in every language that end users are addressed in. */
export type Localized = Readonly<Record<Language, string>>;

export function localized(english: string, chinese: string): Localized {
  return { en: english, "zh-CN": chinese };
}

/**
 * Picks the better liked of English and Chinese from an Accept-Language header.
 * Android's `zh_CN`, a list that Java printed, and the tags for Mandarin and Cantonese count too.
 */
export function chooseLanguage(header: string | undefined): Language {
  let best: Language = "en";
  let bestWeight = 0;
  for (const range of header?.split(",", 32) ?? []) {
    const primary = /^[\s"[]*(en|zh|cmn|yue)(?![a-z])/i.exec(range)?.[1]?.toLowerCase();
    const weight = Number(/;\s*q\s*=\s*([\d.]+)/i.exec(range)?.[1] ?? 1);
    if (primary && weight > bestWeight) {
      best = primary === "en" ? "en" : "zh-CN";
      bestWeight = weight;
    }
  }
  return best;
}
