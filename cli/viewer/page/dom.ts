import type { RuleShown } from "./data";

export type Child = Node | string | false | undefined;

/** `spec` is a tag and its classes, as in `li.step.wrong`. Strings become text, never markup. */
export function el(spec: string, ...children: Child[]): HTMLElement {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  return fill(element, ...children);
}

export function fill(element: HTMLElement, ...children: Child[]): HTMLElement {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
  return element;
}

export function withAttributes<E extends Element>(
  element: E,
  attributes: Record<string, string | number>,
): E {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

export const card = (title: string, ...children: Child[]): HTMLElement =>
  el("section.card", el("h2", title), ...children);

export const ruleBox = ({ id, says, source }: RuleShown): HTMLElement =>
  el("div.rule", el("code", id), el("p", says), el("p.muted", `Source: ${source}`));
