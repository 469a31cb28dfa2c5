const byId = (id) => document.getElementById(id);
const { summary, sentences: stored } = JSON.parse(byId("data").textContent);
const sentences = stored.map(([text, [monotone, best, oracle], details], index) => ({
  number: index + 1, text, monotone, best, oracle, details, missed: best - oracle, length: text ? text.split(" ").length : 0,
}));
const PAGE_SIZE = 12;
const view = { found: sentences, page: 0, chosen: null };

function table(header, rows) {
  const isNumeric = header.map((_, column) => rows.every((row) => /^(-|[-0-9][-+0-9.,%e \[\]p=]*)$/.test(row[column])));
  const cells = (tag, row) => row.map((text, column) => html(tag, isNumeric[column] ? { class: "number" } : { dir: "auto" }, text));
  const body = html("tbody", {}, rows.map((row) => html("tr", {}, cells("td", row))));
  return html("table", {}, html("thead", {}, html("tr", {}, cells("th", header))), body);
}

function showSentence(sentence) {
  view.chosen = sentence;
  const words = sentence.text ? sentence.text.split(" ") : [];
  const { tags, target, links, orders, arcs, paths } = JSON.parse(sentence.details);
  const line = (name, order, distance) => [name, distance.toFixed(3), order.map((position) => words[position]).join(" ")];
  byId("sentence").replaceChildren(
    html("h3", {}, `Sentence ${sentence.number}`),
    table(["order", "distance", "words"], [
      line("source", [...words.keys()], sentence.monotone),
      line("best path", orders.best, sentence.best),
      line("oracle path", orders.oracle, sentence.oracle),
      line("reference", orders.reference, 0),
    ]),
    html("h3", {}, "Links"),
    html("div", { class: "scroll" }, drawLinks(words, tags, target, links)),
    html("h3", {}, `Lattice of ${arcs.length / 4} arcs: `, html("span", { class: "key-best" }, "best path"), ", ",
      html("span", { class: "key-oracle" }, "oracle path")),
    html("div", { class: "scroll", style: "max-height:44rem" }, drawLattice(words, arcs, paths)),
  );
  showList();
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

byId("headline").textContent = `${summary.sentence_count} sentences. The browser and the error tables show: ${summary.system}.`;
byId("signature").textContent = summary.signature;
byId("curve").append(drawCurves(summary.curves, summary.monotone));
for (const [section, tables] of Object.entries(summary.tables)) {
  for (const [title, header, rows] of tables) {
    byId(section).append(html("h3", {}, title), html("div", { class: "scroll" }, table(header, rows)));
  }
}
byId("search").addEventListener("input", search);
byId("sort").addEventListener("change", search);
for (const [id, step] of [["previous", -1], ["next", 1]]) {
  byId(id).addEventListener("click", () => {
    view.page += step;
    showList();
  });
}
search();
