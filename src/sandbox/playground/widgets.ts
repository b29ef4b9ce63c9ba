import { MenshenError } from "../../client/index.js";
import { byId, el } from "./dom.js";
import { type TextName, t } from "./texts.js";

type Action = () => unknown;

let toastTimer: number | undefined;

export function toast(text: string, kind: "failure" | "" = ""): void {
  const element = Object.assign(byId("toast"), { textContent: text, className: kind });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 4000);
}

/** Shows a refusal's `content`, as an app would. */
export async function attempt(action: Action, trigger?: HTMLButtonElement): Promise<void> {
  if (trigger) trigger.disabled = true;
  try {
    await action();
  } catch (error) {
    const refusal = error instanceof MenshenError ? error : undefined;
    toast(refusal?.content || t(refusal?.code === "signer_error" ? "promptCancelled" : "offline"), "failure");
  } finally {
    if (trigger) trigger.disabled = false;
  }
}

export function button(label: TextName, kind: string, action: Action): HTMLButtonElement {
  const element = el("button", { type: "button", className: `button ${kind}` }, t(label));
  element.onclick = () => attempt(action, element);
  return element;
}

export function field(label: TextName, name: string, value = "", type = "text"): [HTMLElement, HTMLInputElement] {
  const input = el("input", { name, value, type, required: true, autocomplete: "off" });
  return [el("label", { className: "field" }, el("span", {}, t(label)), input), input];
}

export function form<Fields>(
  submitLabel: TextName,
  submit: (fields: Fields) => unknown,
  ...rows: HTMLElement[]
): HTMLElement {
  const trigger = el("button", { className: "button primary" }, t(submitLabel));
  const element = el("form", {}, ...rows, trigger);
  element.onsubmit = (event) => {
    event.preventDefault();
    void attempt(() => submit(Object.fromEntries(new FormData(element)) as Fields), trigger);
  };
  return element;
}

/** A row of tabs, and the pane that shows the chosen one. */
export function tabs(panes: Partial<Record<TextName, () => HTMLElement>>): HTMLElement[] {
  const pane = el("div");
  const buttons = Object.entries(panes).map(([label, build]) => {
    const tab = el("button", { type: "button" }, t(label as TextName));
    tab.onclick = () => {
      for (const other of buttons) other.ariaPressed = String(other === tab);
      pane.replaceChildren(build());
    };
    return tab;
  });
  buttons[0]?.click();
  return [el("div", { className: "tabs" }, ...buttons), pane];
}

export function person(name: string, note: string): HTMLElement {
  const initial = el("span", { className: "avatar", ariaHidden: "true" }, [...name][0]?.toUpperCase());
  return el(
    "div",
    { className: "person" },
    initial,
    el("div", {}, el("h3", {}, name), el("p", { className: "hint" }, note)),
  );
}

let current: () => HTMLElement[] = () => [];

/** Without an argument, draws the current screen again. */
export function show(screen = current): void {
  current = screen;
  byId("banner").hidden = true;
  byId("toast").replaceChildren();
  byId("screen").replaceChildren(...screen());
}
