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
  const [width, height, left, bottom] = [640, 300, 60, 255];
  const points = Object.values(curves).flat();
  const right = Math.max(2, Math.ceil(largest(points.map((point) => point.arcs_per_word)) / 2) * 2);
  const top = Math.ceil(10 * Math.max(monotone ?? 0, largest(points.map((point) => point.oracle_distance)), 0.05)) / 10;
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
  parts.push(svg("text", { x: x(right / 2), y: height - 8 }, "arcs a word"));
  parts.push(svg("text", { transform: `translate(14,${bottom / 2}) rotate(-90)` }, "oracle distance"));
  Object.entries(curves).forEach(([name, curve], index) => {
    const colour = name === "ranker" ? "var(--best)" : "var(--oracle)";
    const places = curve.map((point) => [x(point.arcs_per_word), y(point.oracle_distance)]);
    parts.push(svg("polyline", { points: places.join(" "), style: `stroke:${colour};stroke-width:2` }));
    parts.push(...places.map(([cx, cy]) => svg("circle", { cx, cy, r: 4, fill: colour })));
    parts.push(svg("text", { x: x(right), y: 36 + 18 * index, fill: colour, style: "text-anchor:end" }, name));
  });
  if (monotone !== null) {
    parts.push(svg("circle", { cx: x(1), cy: y(monotone), r: 4 }));
    parts.push(svg("text", { x: x(1) + 40, y: y(monotone) + 4 }, "monotone"));
  }
  return svg("svg", { width, height, role: "img", "aria-label": "Oracle distance against lattice size" }, parts);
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

function drawLattice(words, flatArcs, paths) {
  const arcs = Array.from({ length: flatArcs.length / 4 }, (_, index) => flatArcs.slice(4 * index, 4 * index + 4));
  // One column for each number of words read.
  const depths = [0];
  const widths = words.map(() => 0);
  for (const [source, target, position] of arcs) {
    depths[target] = depths[source] + 1;
    widths[depths[source]] = Math.max(widths[depths[source]], widthOf(words[position]));
  }
  const columns = Array.from({ length: words.length + 1 }, () => []);
  depths.forEach((depth, state) => columns[depth].push(state));
  const tallest = largest(columns.map((column) => column.length));
  const points = [];
  let left = 16;
  columns.forEach((column, depth) => {
    column.forEach((state, row) => (points[state] = [left, 24 + 38 * (row + (tallest - column.length) / 2)]));
    left += depth < words.length ? 70 + 1.3 * widths[depth] : 16;
  });
  const curve = (index, attributes) => {
    const [[x1, y1], [x2, y2]] = [points[arcs[index][0]], points[arcs[index][1]]];
    return svg("path", { d: `M${x1},${y1} C${(x1 + x2) / 2},${y1} ${(x1 + x2) / 2},${y2} ${x2},${y2}`, ...attributes });
  };
  const marked = new Set([...paths.best, ...paths.oracle]);
  const label = (index) => {
    const [source, target, position, probability] = arcs[index];
    const [[x1, y1], [x2, y2]] = [points[source], points[target]];
    const along = y1 === y2 ? 0.5 : y1 < y2 ? 0.62 : 0.38;
    const place = { x: x1 + along * (x2 - x1), y: y1 + along ** 2 * (3 - 2 * along) * (y2 - y1) - 4 };
    const style = marked.has(index) ? { "font-weight": 600 } : { class: "small" };
    return svg("text", { ...place, ...style }, words[position], svg("title", {}, `probability ${probability}`));
  };
  return svg(
    "svg",
    { width: left, height: 38 * tallest + 10, class: "lattice" },
    arcs.map((arc, index) => curve(index, { "stroke-width": 0.4 + 1.2 * arc[3] })),
    paths.oracle.map((index) => curve(index, { class: "oracle" })),
    paths.best.map((index) => curve(index, { class: "best" })),
    points.map(([cx, cy]) => svg("circle", { cx, cy, r: 3 })),
    [...arcs.keys()].filter((index) => !marked.has(index)).concat([...marked]).map(label),
  );
}
