export type Language = "en" | "zh-CN";

/** One sentence in every language that end users are addressed in. */
export type Localized = Readonly<Record<Language, string>>;

export function localized(english: string, chinese: string): Localized {
  return { en: english, "zh-CN": chinese };
}

/** Picks the better liked of English and Chinese from an Accept-Language header. Android's `zh_CN` counts too. */
export function chooseLanguage(header: string | undefined): Language {
  let best: Language = "en";
  let bestWeight = 0;
  for (const range of header?.split(",", 32) ?? []) {
    const primary = /^\s*(en|zh)(?![a-z])/i.exec(range)?.[1]?.toLowerCase();
    const weight = Number(/;\s*q=([\d.]+)/i.exec(range)?.[1] ?? 1);
    if (primary && weight > bestWeight) {
      best = primary === "zh" ? "zh-CN" : "en";
      bestWeight = weight;
    }
  }
  return best;
}
