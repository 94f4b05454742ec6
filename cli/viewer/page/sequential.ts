import type { SequentialPage } from "./data";
import { card, el, fill, ruleBox } from "./dom";
import type { Stepping } from "./navigator";
import { treesCard } from "./trees";

export function sequential(page: SequentialPage, details: HTMLElement): Stepping {
  const { steps, rules, frames, firstFrame } = page;
  return {
    count: steps.length,
    noun: "Step",
    row(index) {
      const { call, result, outcome } = steps[index];
      return el(
        `div.row.${outcome}`,
        el("span.number", String(index + 1)),
        el("span.call", call),
        el("span.result", result),
      );
    },
    show(index) {
      const { call, result, expected, outcome, note, rule, frame } = steps[index];
      const answer = (mark: string, label: string, text: string): HTMLElement =>
        el(`div.answer.${mark}`, el("span.label", label), el("code", text));
      fill(
        details,
        card(
          `Step ${index + 1}`,
          el("p.headline", call),
          el(
            "div.answers",
            expected && answer("right", "Expected", expected),
            outcome === "wrong" ? answer("wrong", "Got", result) : answer("", "Result", result),
          ),
          note && el("p.note", note),
          ruleBox(rules[rule]),
        ),
        treesCard(
          page,
          frames[frame ?? -1],
          frames[(index === 0 ? firstFrame : steps[index - 1].frame) ?? -1],
        ),
      );
    },
  };
}
