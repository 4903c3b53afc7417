// Builds the drill-down as it is opened. Everything from the data goes in as text, never as markup.
const element = (tag, text = "", style = "") => Object.assign(document.createElement(tag), { textContent: text, className: style });
const shown = (value, least, most) =>
  typeof value === "string" ? value
  : value === null ? "missing"
  : (Math.abs(value) < 0.5 / 10 ** most ? 0 : value).toLocaleString("en-US", { minimumFractionDigits: least, maximumFractionDigits: most });
const total = (rows) => rows[0].map((_, at) => rows.reduce((sum, row) => (sum === null || row[at] === null ? null : sum + row[at]), 0));

function branch(label, amounts, children) {
  const details = element("details"), summary = element("summary");
  summary.append(element("span", label), ...amounts.map((amount) => element("span", amount === null ? "–" : shown(amount, 2, 2), "figure")));
  details.append(summary);
  details.addEventListener("toggle", () => details.append(...children()), { once: true });
  return details;
}

for (const holder of document.querySelectorAll(".drill")) {
  const { titles, templates, subjects, periods } = JSON.parse(holder.nextElementSibling.textContent);
  const working = ([number, subject, result, ...values]) => {
    const { title, formula, unit, pieces } = templates[number], block = element("div", "", "working");
    const numbers = pieces.map((piece, at) => {
      const text = at < values.length ? shown(values[at], 0, 6) : "";
      return piece + (text.startsWith("-") ? `(${text})` : text);
    });
    block.append(element("strong", [subjects[subject], title].filter(Boolean).join(": ")));
    for (const line of [formula, numbers.join(""), `${shown(result, 2, 6)} ${unit}`].filter(Boolean)) {
      block.append(element("p", `= ${line}`, "formula"));
    }
    return block;
  };
  const interval = ([clock, amounts, lines]) =>
    branch(clock, amounts, () => (lines.length ? lines.map(working) : [element("p", "To keep the file small, this interval's formulas are left out. `wesm explain` shows them.", "working")]));
  const amountsOf = (intervals) => total(intervals.map(([, amounts]) => amounts));
  const day = ([label, intervals]) => branch(label, amountsOf(intervals), () => intervals.map(interval));
  const head = element("div", "", "head");
  head.append(element("span"), ...titles.map((title) => element("span", title, "figure")));
  holder.append(head, ...periods.map(([label, days]) => branch(label, amountsOf(days.flatMap(([, intervals]) => intervals)), () => days.map(day))));
}
addEventListener("beforeprint", () => document.querySelectorAll(".provenance details").forEach((files) => (files.open = true)));
