import { randomInt } from "node:crypto";
import { createRequire } from "node:module";
import type { Size } from "../../core/codes/image-codes.js";

/** svg-captcha's main export, which its typings leave out. It is the only one that takes the text from its caller. */
type DrawSvg = (text: string, options: Size & { fontSize: number; noise: number }) => string;

const require = createRequire(import.meta.url);

/** Tilts each letter and thickens each line. Letters are the paths that start with a fill. */
function roughen(svg: string, fontSize: number): string {
  const outline = (fontSize / 70).toFixed(2);
  return svg
    .replace(/<path fill="(#\w+)" d="M([\d.-]+) ?([\d.-]+)/g, (start, colour, x, y) => {
      const tilt = `transform="rotate(${randomInt(-9, 10)} ${x} ${y})"`;
      return start.replace("<path", `<path ${tilt} stroke="${colour}" stroke-width="${outline}"`);
    })
    .replaceAll('fill="none"', `fill="none" stroke-width="${(fontSize / 60).toFixed(2)}"`);
}

/** A PNG, because the answer can be read out of the SVG's markup, and native image views cannot show SVG. */
export function drawCaptcha(text: string, { width, height }: Size): Buffer {
  // Loaded on first use: a server whose clients never ask for one saves their memory.
  const drawSvg: DrawSvg = require("svg-captcha");
  const { Resvg }: typeof import("@resvg/resvg-js") = require("@resvg/resvg-js");
  const fontSize = Math.min(height * 1.1, (width / (text.length + 1)) * 1.9);
  const svg = roughen(drawSvg(text, { width, height, fontSize, noise: 2 }), fontSize);
  return new Resvg(svg, { background: "#f6f3ee", font: { loadSystemFonts: false } }).render().asPng();
}
