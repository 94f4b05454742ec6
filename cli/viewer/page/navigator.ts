import { el, fill, withAttributes } from "./dom";

/** As in the style sheet. */
const ROW_HEIGHT = 28;
const SPARE_ROWS = 20;
const PAGE = 20;

export interface Stepping {
  count: number;
  noun: string;
  /** Stays above the rows. */
  heading?: HTMLElement;
  row(index: number): HTMLElement;
  show(index: number): void;
}

/** The list of steps and its controls. Only the rows in sight exist, so its length does not matter. */
export function navigator({ count, noun, heading, row, show }: Stepping): {
  element: HTMLElement;
  start(): void;
} {
  let current = count - 1;
  const rows = withAttributes(el("div.rows"), { role: "listbox", "aria-label": `${noun}s` });
  const scroller = el("div.scroller", heading, rows);
  const position = withAttributes(el("span.position"), { "aria-live": "polite" });
  const slider = withAttributes(el("input") as HTMLInputElement, {
    type: "range",
    min: 1,
    max: count,
    "aria-label": noun,
  });
  rows.style.height = `${count * ROW_HEIGHT}px`;

  function drawRows(): void {
    const first = Math.max(0, Math.floor(scroller.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const length = Math.min(count - first, Math.ceil(scroller.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS);
    const drawn = Array.from({ length }, (_, i) => {
      const index = first + i;
      const element = withAttributes(row(index), {
        role: "option",
        "aria-selected": String(index === current),
      });
      element.style.top = `${index * ROW_HEIGHT}px`;
      element.onclick = () => go(index);
      return element;
    });
    fill(rows, ...drawn);
  }

  function go(index: number): void {
    current = Math.max(0, Math.min(count - 1, index));
    const [top, room] = [current * ROW_HEIGHT, scroller.clientHeight - (heading?.offsetHeight ?? 0)];
    scroller.scrollTop = Math.min(top, Math.max(scroller.scrollTop, top + ROW_HEIGHT - room));
    slider.value = String(current + 1);
    position.textContent = `${noun} ${current + 1} of ${count}`;
    history.replaceState(null, "", `#${current + 1}`);
    drawRows();
    show(current);
  }

  const moves: [symbol: string, name: string, keys: string[], to: () => number][] = [
    ["«", "First", ["Home"], () => 0],
    ["‹", "Previous", ["ArrowLeft", "ArrowUp", "k"], () => current - 1],
    ["›", "Next", ["ArrowRight", "ArrowDown", "j"], () => current + 1],
    ["»", "Last", ["End"], () => count - 1],
    ["", "", ["PageUp"], () => current - PAGE],
    ["", "", ["PageDown"], () => current + PAGE],
  ];
  const buttons = moves
    .filter(([symbol]) => symbol)
    .map(([symbol, name, [key], to]) => {
      const button = withAttributes(el("button", symbol), { "aria-label": name, title: `${name} (${key})` });
      button.onclick = () => go(to());
      return button;
    });
  document.onkeydown = (event) => {
    const move = moves.find(([, , keys]) => keys.includes(event.key));
    if (!move || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    go(move[3]());
  };
  slider.oninput = () => go(Number(slider.value) - 1);
  scroller.onscroll = window.onresize = drawRows;

  const start = (): void => go((parseInt(location.hash.slice(1)) || count) - 1);
  window.onhashchange = start;
  return { element: el("nav.card", el("div.controls", ...buttons, slider, position), scroller), start };
}
