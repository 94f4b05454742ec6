export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f4f5f7; --card: #fff; --line: #dde1e6; --text: #1b1f24; --muted: #5c6672; --accent: #1f5fd0;
  --chosen: #e4edfd; --right: #12692f; --right-back: #e2f6e7; --wrong: #b3202c; --wrong-back: #fde9ea;
  --color0: #1f5fd0; --color1: #a34f00; --color2: #7a3fc4; --color3: #08727a; --color4: #b02a78;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f1217; --card: #181c23; --line: #2e3540; --text: #e4e8ee; --muted: #9aa5b3; --accent: #7cb0ff;
    --chosen: #1e2f4d; --right: #74d992; --right-back: #15301f; --wrong: #ff959b; --wrong-back: #3d1b20;
    --color0: #7cb0ff; --color1: #f2ad63; --color2: #c5a3ff; --color3: #5fd3da; --color4: #ff92cd;
  }
}
* { box-sizing: border-box; }
body { margin: 0; padding: 18px 20px; background: var(--page); color: var(--text); overflow-wrap: anywhere;
  font: 14px/1.45 system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif; }
h1 { margin: 0 0 8px; font-size: 18px; font-weight: 600; }
h2 { margin: 0 0 8px; color: var(--muted); font-size: 11px; letter-spacing: .06em; text-transform: uppercase; }
p { margin: 6px 0 0; }
code, .row, .entry, .headline { font: 13px/1.45 var(--mono); }
.muted, .facts, .number, .details, th { color: var(--muted); }
.facts { display: flex; flex-wrap: wrap; gap: 4px 18px; align-items: center; margin: 0 0 16px; }
.keys { margin-left: auto; }
.verdict { padding: 2px 10px; border-radius: 12px; background: var(--chosen); color: var(--accent); font-weight: 600; }
.verdict.wrong { background: var(--wrong-back); color: var(--wrong); }
main { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 14px; align-items: start; }
main.concurrent { grid-template-columns: minmax(0, 4fr) minmax(0, 3fr); }
.panels { display: grid; grid-template-columns: minmax(0, 1fr); gap: 14px; }
.card { padding: 14px 16px; border: 1px solid var(--line); border-radius: 8px; background: var(--card); }

nav.card { position: sticky; top: 12px; padding: 0; overflow: hidden; }
.controls { display: flex; gap: 6px; align-items: center; padding: 10px 12px; border-bottom: 1px solid var(--line); }
button { flex: none; width: 30px; height: 30px; padding: 0; border: 1px solid var(--line); border-radius: 6px;
  background: var(--page); color: inherit; font-size: 17px; cursor: pointer; }
button:hover { border-color: var(--accent); }
input { flex: 1; min-width: 0; margin: 0 6px; accent-color: var(--accent); }
.position { color: var(--muted); white-space: nowrap; font-variant-numeric: tabular-nums; }
.scroller { max-height: calc(100vh - 170px); overflow: auto; }
.rows { position: relative; }
.row { position: absolute; display: flex; gap: 10px; width: 100%; height: 28px; padding-right: 12px;
  line-height: 28px; white-space: pre; cursor: pointer; }
.row:hover { background: var(--page); }
.row[aria-selected="true"] { background: var(--chosen); box-shadow: inset 3px 0 var(--accent); }
.number { flex: none; min-width: 38px; text-align: right; }
.call, .result, .lane { overflow: hidden; text-overflow: ellipsis; }
.call { flex: 1; }
.result { max-width: 32%; color: var(--muted); }
.row.error .result { color: var(--color1); }
.row.wrong { color: var(--wrong); font-weight: 600; }
.row.wrong .result { color: inherit; }
.row.skipped .call { color: var(--muted); text-decoration: line-through; }

.headline { margin: 0; font-size: 15px; font-weight: 600; white-space: pre-wrap; }
.answers { display: flex; flex-wrap: wrap; gap: 10px; margin-top: 10px; }
.answer { flex: 1 1 180px; padding: 7px 12px; border-radius: 6px; background: var(--page); }
.label { display: block; font-size: 11px; font-weight: 600; }
.answer.right, td.right { background: var(--right-back); color: var(--right); }
.answer.wrong, td.wrong { background: var(--wrong-back); color: var(--wrong); }
.rule { margin-top: 12px; padding-left: 12px; border-left: 3px solid var(--accent); }
.rule code, code.current { color: var(--accent); font-weight: 600; }
.rule p { margin-top: 2px; }

table { width: 100%; border-collapse: collapse; }
th, td { padding: 4px 8px; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid var(--line); font-size: 12px; }
.plain th { white-space: nowrap; }
.trees { table-layout: fixed; }
.sign { width: 26px; padding: 4px 0; color: var(--wrong); font-weight: 700; text-align: center; }
.entry { display: flex; flex-wrap: wrap; gap: 0 8px; align-items: baseline; }
.name { font-weight: 600; white-space: pre-wrap; }
.name.dir { color: var(--accent); }
.details { font-size: 12px; }
.differs .details, .differs .muted { color: inherit; }
.absent { font-style: italic; }
.changed { color: var(--muted); font: italic 11px system-ui, sans-serif; }
.link, .chip { padding: 0 7px; border: 1px solid; border-radius: 9px; color: var(--own); font: 600 11px/16px var(--mono); }
.link { white-space: nowrap; }
${[0, 1, 2, 3, 4].map((i) => `.color${i} { --own: var(--color${i}); }`).join(" ")}

.chip { display: inline-block; margin-right: 6px; border-color: var(--own); background: var(--own); color: var(--card); font-size: 12px; line-height: 18px; }
.lanes { position: sticky; top: 0; z-index: 1; display: flex; gap: 10px; padding-right: 12px; line-height: 34px;
  border-bottom: 1px solid var(--line); background: var(--card); }
.lane { flex: 1 1 0; padding-left: 8px; border-left: 2px solid var(--own); }
.event { color: var(--muted); font-size: 12px; }
.event.takes { color: var(--text); }
.event.begins { color: var(--own); font-weight: 600; }
.event.stuck { padding: 2px 6px; border-radius: 4px; background: var(--wrong-back); color: var(--wrong); font-weight: 600; }
.cycle { display: grid; grid-template-columns: repeat(5, auto); gap: 8px 10px; justify-content: start; justify-items: start; align-items: center; }
.arrow { color: var(--muted); white-space: nowrap; }
.arrow::after { content: " \\2192"; }
.lock { padding: 2px 8px; border-radius: 4px; background: var(--wrong-back); color: var(--wrong); }
.failure { white-space: pre-wrap; }

@media (max-width: 820px) {
  body { padding: 12px; }
  main, main.concurrent { grid-template-columns: minmax(0, 1fr); }
  nav.card { position: static; }
  .scroller { max-height: 34vh; }
  .keys { display: none; }
}
`;
