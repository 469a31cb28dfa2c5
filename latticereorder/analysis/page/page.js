const byId = (id) => document.getElementById(id);
const { summary, sentences: stored } = JSON.parse(byId("data").textContent);
const sentences = stored.map(([text, [monotone, best, oracle], details, translations], index) => ({
  number: index + 1, text, monotone, best, oracle, details, translations,
  missed: best - oracle, length: text ? text.split(" ").length : 0,
}));
const [PAGE_SIZE, MOST_OPEN_ROWS] = [12, 7];
const view = { found: sentences, page: 0, chosen: null };
const scaleOf = (heading) => (Object.hasOwn(summary.scales, heading) ? summary.scales[heading] : []);

// Whether each row has the column's best value, as it is shown. Where all are equal, none has.
function winners(heading, rows, column) {
  const sign = { lower: -1, higher: 1 }[scaleOf(heading)[1]];
  const values = rows.map((row) => (summary.ceilings.includes(row[0]) ? NaN : sign * parseFloat(row[column])));
  const rivals = values.filter((value) => !Number.isNaN(value));
  return values.map((value) => value === Math.max(...rivals) && value > Math.min(...rivals));
}

function table(header, rows) {
  const isNumeric = header.map((_, column) => rows.every((row) => /^(-|[-0-9][-+0-9.,%e \[\]p=]*)$/.test(row[column])));
  const isBest = header.map((heading, column) => (header[0] === "system" ? winners(heading, rows, column) : []));
  const cell = (tag, column, ...content) => html(tag, isNumeric[column] ? { class: "number" } : { dir: "auto" }, ...content);
  const headings = header.map((heading, column) => {
    const [unit, better] = scaleOf(heading);
    const arrow = better ? html("span", { title: `${better} is better` }, better === "lower" ? "\u00a0↓" : "\u00a0↑") : "";
    return cell("th", column, heading, arrow, html("small", {}, unit ?? ""));
  });
  const body = rows.map((row, at) =>
    html("tr", {}, row.map((text, column) => cell("td", column, isBest[column][at] ? html("mark", {}, text) : text))));
  return html("table", {}, html("thead", {}, html("tr", {}, headings)), html("tbody", {}, body));
}

function foldedTable([title, header, rows], isAlwaysOpen) {
  const heading = html("summary", {}, title, html("small", {}, ` ${rows.length} ${rows.length === 1 ? "row" : "rows"}`));
  return html("details", rows.length > MOST_OPEN_ROWS && !isAlwaysOpen ? {} : { open: "" }, heading, html("div", { class: "scroll" }, table(header, rows)));
}

function unpacked(text) {
  const packed = new Blob([Uint8Array.from(atob(text), (character) => character.charCodeAt(0))]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// The parts that show one sentence.
async function partsOf(sentence) {
  const { tags, target, links, orders, lattice, paths } = await unpacked(sentence.details);
  const texts = sentence.translations ? await unpacked(sentence.translations) : [];
  const words = sentence.text ? sentence.text.split(" ") : [];
  const line = (name, order, distance) => [name, distance.toFixed(3), order.map((position) => words[position]).join(" ")];
  return {
    orders: table(["order", "distance", "words"], [
      line("source", [...words.keys()], sentence.monotone),
      line("best path", orders.best, sentence.best),
      line("oracle path", orders.oracle, sentence.oracle),
      line("reference", orders.reference, 0),
    ]),
    translations: texts.length ? [html("div", { class: "translations" },
      table(["translated by", "words"], [["reference", target.join(" ")], ...texts.map((text, row) => [summary.names[row], text])]))] : [],
    links: drawLinks(words, tags, target, links),
    key: [`${rowsOf(lattice.arcs).length} arcs, with the `, html("span", { class: "key-best" }, "best path"), " and the ",
      html("span", { class: "key-oracle" }, "oracle path")],
    lattice: drawLattice(words, lattice, paths),
  };
}

async function showExample() {
  // Enough words to show something, and few enough letters to fit the page.
  const misfit = (sentence) => Math.max(10 * (5 - sentence.length), sentence.text.length - 48, 0);
  const gain = (sentence) => 3 * (sentence.monotone - sentence.best) + sentence.monotone - sentence.oracle;
  const merit = (sentence) => (sentence.oracle < sentence.monotone) + gain(sentence) - misfit(sentence) / 30;
  const example = sentences.reduce((a, b) => (merit(b) > merit(a) ? b : a));
  const { orders, key, lattice } = await partsOf(example);
  lattice.style.minWidth = `${0.7 * lattice.getAttribute("width")}px`;
  byId("example").append(
    html("h3", {}, `Sentence ${example.number}, picked for its shortness and its gain: `, key),
    html("div", { class: "fitted scroll" }, lattice),
    html("div", { class: "scroll" }, orders),
  );
}

async function showSentence(sentence) {
  view.chosen = sentence;
  showList();
  const { orders, translations, links, key, lattice } = await partsOf(sentence);
  if (view.chosen !== sentence) return;
  byId("sentence").replaceChildren(
    html("h3", {}, `Sentence ${sentence.number}`),
    html("div", { class: "scroll" }, orders),
    ...translations,
    html("h3", {}, "Links between source and target words"),
    html("div", { class: "scroll" }, links),
    html("h3", {}, "Lattice of ", key),
    html("div", { class: "scroll", style: "max-height:44rem" }, lattice),
  );
}

function showList() {
  const first = view.page * PAGE_SIZE;
  const shown = view.found.slice(first, first + PAGE_SIZE);
  const rows = shown.map((s) => [String(s.number), ...[s.monotone, s.best, s.oracle].map((d) => d.toFixed(3)), s.text]);
  const list = table(["number", "monotone", "best", "oracle", "source"], rows);
  [...list.tBodies[0].rows].forEach((row, index) => {
    row.tabIndex = 0;
    row.classList.toggle("chosen", shown[index] === view.chosen);
    row.addEventListener("click", () => showSentence(shown[index]));
    row.addEventListener("keydown", (event) => event.key === "Enter" && showSentence(shown[index]));
  });
  byId("list").replaceChildren(list);
  const cut = sentences.length < summary.sentence_count ? ` (the page holds the first ${sentences.length})` : "";
  byId("count").textContent = shown.length ? `${first + 1} to ${first + shown.length} of ${view.found.length}${cut}` : "none found";
  byId("previous").disabled = view.page === 0;
  byId("next").disabled = first + PAGE_SIZE >= view.found.length;
}

function search() {
  const [wanted, key] = [byId("search").value.trim().toLowerCase(), byId("sort").value];
  const found = sentences.filter((sentence) => sentence.text.toLowerCase().includes(wanted));
  if (key !== "number") found.sort((a, b) => b[key] - a[key]);
  const numbered = /^[0-9]+$/.test(wanted) ? sentences[Number(wanted) - 1] : undefined;
  view.found = numbered ? [numbered, ...found.filter((sentence) => sentence !== numbered)] : found;
  view.page = 0;
  if (view.found.length) showSentence(view.found[0]);
  else showList();
}

byId("headline").textContent = `${summary.sentence_count.toLocaleString("en")} ${summary.sentence_count === 1 ? "sentence" : "sentences"}.`;
byId("findings").append(...summary.findings.map((finding) => html("li", {}, finding)));
for (const name of document.querySelectorAll(".system")) name.textContent = summary.system;
byId("lattices").append(...summary.left_out.map((reason) => html("p", { class: "terms" }, `Left out: ${reason}.`)));
byId("signature").textContent = summary.signature;
byId("curve").append(drawCurves(summary.curves, summary.monotone));
for (const [section, tables] of Object.entries(summary.tables)) byId(section).append(...tables.map((each) => foldedTable(each, section === "ladder")));
if (sentences.length) showExample();
else byId("browser").hidden = true;
byId("search").addEventListener("input", search);
byId("sort").addEventListener("change", search);
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => {
    view.page += step;
    showList();
  });
}
search();
