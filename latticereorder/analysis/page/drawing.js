"use strict";
// Strings become text nodes, never markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "13px system-ui, sans-serif";
const widthOf = (text) => ruler.measureText(text).width;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);

function drawCurves(curves, monotone) {
  const [width, height, left, bottom] = [540, 290, 64, 245];
  const points = Object.values(curves).flat();
  const right = Math.max(2, Math.ceil(largest(points.map((point) => point.arcs_per_word)) / 2) * 2);
  const top = Math.ceil(20 * Math.max(monotone ?? 0, largest(points.map((point) => point.oracle_distance)), 0.05)) / 20;
  const x = (arcs) => left + (arcs / right) * (width - left - 20);
  const y = (distance) => bottom - (distance / top) * (bottom - 20);
  const parts = [];
  for (let step = 0; step <= 5; step++) {
    const value = (top * step) / 5;
    parts.push(svg("line", { x1: left, x2: x(right), y1: y(value), y2: y(value), class: "grid" }));
    parts.push(svg("text", { x: left - 20, y: y(value) + 4, class: "small" }, value.toFixed(2)));
  }
  for (let arcs = 0; arcs <= right; arcs += right > 8 ? 2 : 1) {
    parts.push(svg("text", { x: x(arcs), y: bottom + 16, class: "small" }, String(arcs)));
  }
  parts.push(svg("text", { x: x(right / 2), y: height - 8 }, "lattice size, in arcs a word"));
  parts.push(svg("text", { transform: `translate(14,${bottom / 2 + 10}) rotate(-90)` }, "oracle distance (lower is better)"));
  Object.entries(curves).forEach(([name, curve], index) => {
    const colour = name === "ranker" ? "var(--ranker)" : "var(--rules)";
    const places = curve.map((point) => [x(point.arcs_per_word), y(point.oracle_distance)]);
    parts.push(svg("polyline", { points: places.join(" "), style: `stroke:${colour};stroke-width:2` }));
    parts.push(...places.map(([cx, cy]) => svg("circle", { cx, cy, r: 4, fill: colour })));
    parts.push(svg("text", { x: x(right), y: 36 + 18 * index, fill: colour, style: "text-anchor:end" }, name));
  });
  if (monotone !== null) {
    parts.push(svg("circle", { cx: x(1), cy: y(monotone), r: 4 }));
    parts.push(svg("text", { x: x(1) + 8, y: y(monotone) + 4, style: "text-anchor:start" }, "source order"));
  }
  const viewBox = `0 0 ${width} ${height}`;
  return svg("svg", { width, height, viewBox, role: "img", "aria-label": "Oracle distance against lattice size" }, parts);
}

function drawLinks(words, tags, target, links) {
  // Without --target, the links still give each target word's place.
  target ??= Array.from({ length: largest(links.map((link) => link[1] + 1)) }, (_, place) => String(place));
  const centres = (row, below = []) => {
    let end = 4;
    const places = row.map((word, at) => {
      const size = Math.max(widthOf(word), 0.8 * widthOf(below[at] ?? "")) + 14;
      end += size;
      return end - size / 2;
    });
    return { places, end };
  };
  const [upper, lower] = [centres(words, tags ?? []), centres(target)];
  return svg(
    "svg",
    { width: Math.max(upper.end, lower.end) + 4, height: 130, class: "links" },
    links.map(([source, linked]) => svg("line", { x1: upper.places[source], y1: 38, x2: lower.places[linked], y2: 104 })),
    (tags ?? []).map((tag, at) => svg("text", { x: upper.places[at], y: 12, class: "small" }, tag)),
    words.map((word, at) => svg("text", { x: upper.places[at], y: 30 }, word)),
    target.map((word, at) => svg("text", { x: lower.places[at], y: 120 }, word)),
  );
}

const rowsOf = (columns) => (columns[0] ?? []).map((_, row) => columns.map((column) => column[row]));

// Only paints: lattice/drawing.py has placed the states and the labels.
function drawLattice(words, lattice, paths) {
  const { width, height } = lattice;
  const [arcs, states, labels] = [lattice.arcs, lattice.states, lattice.labels].map(rowsOf);
  const curve = (index, attributes) => {
    const [[x1, y1], [x2, y2]] = [states[arcs[index][0]], states[arcs[index][1]]];
    return svg("path", { d: `M${x1},${y1} C${(x1 + x2) / 2},${y1} ${(x1 + x2) / 2},${y2} ${x2},${y2}`, ...attributes });
  };
  const marked = new Set([...paths.best, ...paths.oracle]);
  const label = (index) => {
    const [[, , position, probability], [x, y]] = [arcs[index], labels[index]];
    const style = marked.has(index) ? { "font-weight": 600 } : { class: "small" };
    return svg("text", { x, y, ...style }, words[position], svg("title", {}, `probability ${probability}`));
  };
  return svg(
    "svg",
    { width, height, viewBox: `0 0 ${width} ${height}`, class: "lattice", role: "img", "aria-label": "The lattice" },
    arcs.map((arc, index) => curve(index, { "stroke-width": 0.4 + 1.2 * arc[3] })),
    paths.oracle.map((index) => curve(index, { class: "oracle" })),
    paths.best.map((index) => curve(index, { class: "best" })),
    states.map(([cx, cy]) => svg("circle", { cx, cy, r: 3 })),
    [...arcs.keys()].filter((index) => !marked.has(index)).concat([...marked]).map(label),
  );
}
