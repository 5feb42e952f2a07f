// One chart in SVG: a curve over its baseline.
import { axis, limits } from "./axis.js";
import { html, svg } from "./text.js";

const TOP = 4, RIGHT = 12, BOTTOM = 33, CHARACTER = 6.6;

/** A path through the points, leaving out those that move it by under a pixel. */
function trace([xs, ys], toX, toY) {
  let path = "", lastX = NaN, lastY = NaN;
  for (let k = 0; k < xs.length; k++) {
    const x = tenths(toX(xs[k])), y = tenths(toY(ys[k]));
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 10) continue;
    if (!Number.isNaN(x + y)) path += `${Number.isNaN(lastX + lastY) ? "M" : "L"}${x} ${y}`;
    [lastX, lastY] = [x, y];
  }
  return path;
}

// Curves are written in tenths of a pixel, because whole numbers print much faster.
const tenths = (value) => Math.round(10 * Math.min(1e5, Math.max(-1e5, value)));
const pixel = (value) => tenths(value) / 10;

export class Chart {
  constructor(attributes, description, title, across) {
    this.grid = svg("path", { class: "ox-grid" });
    this.frame = svg("path", { class: "ox-frame" });
    this.rowLabels = svg("g", { "text-anchor": "end" });
    this.columnLabels = svg("g", { "text-anchor": "middle" });
    this.baseline = svg("path", { class: "ox-baseline" });
    this.curve = svg("path", { class: "ox-curve" });
    this.first = svg("circle", { class: "ox-first", r: 3.5 });
    this.last = svg("circle", { class: "ox-last", r: 3.5 });
    this.stop = svg("rect", { class: "ox-stop" });
    this.clipped = svg(
      "svg",
      {},
      this.stop,
      svg("g", { transform: "scale(0.1)" }, this.baseline, this.curve),
    );
    const parts = [
      this.grid,
      this.frame,
      this.rowLabels,
      this.columnLabels,
      this.clipped,
      this.first,
      this.last,
    ];
    this.picture = svg("svg", { role: "img", "aria-label": description }, ...parts);
    this.across = html("div", { class: "ox-across" }, ...across);
    this.area = html("div", { class: "ox-area" }, this.picture, this.across);
    this.node = html("div", attributes, html("div", { class: "ox-title" }, ...title), this.area);
    this.width = this.height = 0;
  }

  measure() {
    [this.width, this.height] = [this.area.clientWidth, this.area.clientHeight];
  }

  /** `curve` and `baseline` are pairs of arrays. With an `end`, the first of each is time. */
  draw(curve, baseline, { log, end, failed }) {
    if (this.width < 60) return;
    const along = (k, count) => {
      const positive = log && curve[k].every((v) => v >= 0) && curve[k].some((v) => v > 0);
      return axis(limits(curve[k], baseline[k], positive), count, { log: positive });
    };
    const height = this.height - TOP - BOTTOM, up = along(1, Math.max(3, height / 36));
    const longest = ({ ticks }) => CHARACTER * Math.max(...ticks.map(({ label }) => label.length));
    const left = Math.ceil(Math.max(36, longest(up) + 8)), width = this.width - left - RIGHT;
    const count = Math.max(2, width / 55);
    const across = end ? axis([0, end], count, { margin: 0 }) : along(0, count);
    const toX = (value) => width * across.place(value);
    const toY = (value) => height * (1 - up.place(value));
    const every = Math.ceil((longest(across) + 8) * across.ticks.length / (width + 40));
    const columns = across.ticks.map(({ at, label }, k) => {
      const x = pixel(left + width * at), half = CHARACTER * label.length / 2;
      return { x, label: k % every || x + half > this.width + 4 ? "" : label };
    });
    const rows = up.ticks.map(({ at, label }) => ({ y: pixel(TOP + height * (1 - at)), label }));
    const floor = TOP + height;
    set(this.grid, { d: rows.map(({ y }) => `M${left} ${y}h${width}`).join("") });
    set(this.frame, {
      d: `M${left} ${TOP}V${floor}h${width}` + columns.map(({ x }) => `M${x} ${floor}v4`).join(""),
    });
    write(this.rowLabels, rows.map(({ y, label }) => ({ x: left - 5, y: y + 4, label })));
    write(this.columnLabels, columns.map(({ x, label }) => ({ x, y: floor + 16, label })));
    this.across.style.left = `${left}px`;
    set(this.clipped, { x: left, y: TOP, width, height });
    set(this.baseline, { d: trace(baseline, toX, toY) });
    set(this.curve, { d: trace(curve, toX, toY) });
    const reached = end && failed ? toX(curve[0].at(-1)) : width;
    set(this.stop, { x: reached, width: Math.max(0, width - reached), height });
    for (const [dot, k] of [[this.first, 0], [this.last, -1]]) {
      const x = toX(curve[0].at(k)), y = toY(curve[1].at(k));
      const shown = Math.abs(x) + Math.abs(y) < 1e5 && !(end && k === 0);
      set(dot, shown ? { cx: left + x, cy: TOP + y, display: "inline" } : { display: "none" });
    }
  }
}

// Laying text out again is the dearest part of a frame, so only what has changed is touched.
function set(node, attributes) {
  for (const name in attributes) {
    const value = String(attributes[name]);
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
}

function write(group, labels) {
  while (group.children.length > labels.length) group.lastChild.remove();
  for (const [k, { x, y, label }] of labels.entries()) {
    const node = group.children[k] ?? group.appendChild(svg("text", {}, ""));
    set(node, { x, y });
    if (node.firstChild.data !== label) node.firstChild.data = label;
  }
}
