// The result in words: whether the run has settled, and where it ends.
import { colour, format, html, symbol } from "./text.js";

const HEADLINES = {
  settled: "Settled",
  oscillating: "Still oscillating",
  changing: "Still changing",
  failed: "Stopped.",
};

function comparison(value, base) {
  const change = 100 * (value - base) / Math.abs(base);
  if (value === base || Math.abs(change) < 1e-4) return "as the baseline";
  if (!(change > -99.5 && change < 1000)) return `baseline ${format(base, 3)}`;
  return `${change > 0 ? "+" : ""}${format(change, Math.abs(change) < 10 ? 2 : 3)}% on baseline`;
}

export function readout(states, run, baseline) {
  const compared = run !== baseline && !baseline.failure;
  const detail = run.failure || `at t = ${format(run.t.at(-1), 6)}:`;
  const headline = html("div", {}, html("b", {}, HEADLINES[run.status]), ` ${detail} `);
  if (run.failure) return [headline];
  const finals = states.map((state, i) => {
    const value = run.y[i].at(-1), change = compared ? comparison(value, baseline.y[i].at(-1)) : "";
    const size = Math.abs(value), digits = size < 1e-4 || size >= 1e6 ? 3 : size < 0.1 ? 4 : 6;
    return html(
      "div",
      { style: colour(i) },
      symbol(state.symbol),
      ` = ${format(value, digits)} `,
      html("small", {}, `${change} `),
    );
  });
  return [headline, html("div", { class: "ox-finals" }, ...finals)];
}
