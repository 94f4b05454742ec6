import { concurrent } from "./concurrent";
import type { Page } from "./data";
import { el, fill } from "./dom";
import { navigator } from "./navigator";
import { sequential } from "./sequential";

const page: Page = JSON.parse(document.getElementById("data")!.textContent);
const details = el("div.panels");
const stepping = page.kind === "sequential" ? sequential(page, details) : concurrent(page, details);
const steps = stepping.count > 0 ? navigator(stepping) : undefined;

document.title = page.title;
fill(
  document.body,
  el(
    "header",
    el("h1", page.title),
    el(
      "p.facts",
      el(`span.verdict.${page.hasFailed ? "wrong" : ""}`, page.verdict),
      ...page.facts.map((fact) => el("span", fact)),
      el("span.keys", "Step with ← and →"),
    ),
  ),
  el(`main.${page.kind}`, steps?.element ?? el("p.muted", "This trace has no steps."), details),
);
steps?.start();
