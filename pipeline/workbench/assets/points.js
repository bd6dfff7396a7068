// The table of a run's points.
import { element } from "./page.js";

// A row has room for one flag, and these come first. All of a point's flags are shown when it is selected.
const FIRST = ["excluded", "included", "doubtful_crisis", "not_steady", "critical"];
const FIXED_COLUMNS = 2; // the point's number and its flag

function row(point) {
  const codes = [...(point.critical ? ["critical"] : []), ...point.codes];
  const [first, ...more] = [...FIRST.filter((code) => codes.includes(code)), ...codes.filter((code) => !FIRST.includes(code))];
  const tag = first && element("span", { className: `tag is-${first}` }, first.replaceAll("_", " "), more.length > 0 && ` +${more.length}`);
  const cell = (text, index) => {
    const [value, uncertainty] = text.split(/(?= ±)/);
    const moved = point.moved[index] && element("small", { className: "moved" }, point.moved[index]);
    return element("td", {}, value, uncertainty && element("span", { className: "uncertainty" }, uncertainty), moved);
  };
  const made = element(
    "tr",
    { className: point.scored ? "scored" : "", title: point.flags.join("\n") },
    element("th", { scope: "row" }, point.number),
    element("td", { className: "tags" }, tag, point.news && element("small", { className: "moved" }, point.news)),
    ...point.cells.map(cell),
  );
  made.dataset.point = point.number;
  return made;
}

function table({ columns, points }) {
  const heading = ({ label, unit }) => element("th", { scope: "col" }, label, element("small", {}, unit || "\u00a0"));
  const headings = [{ label: "Point" }, { label: "" }, ...columns].map(heading);
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...points.map(row)));
}

// A number that is cut off can be misread, so the table never scrolls sideways. If it is too wide, each uncertainty
// goes below its value. If it is still too wide, its columns are shown a page at a time.
export class PointsTable {
  constructor(page) {
    this.box = page.parts.points;
    this.page = 0;
    this.turner = element("button", { className: "more-columns repeatable", hidden: true, onclick: () => this.#fit(this.page + 1) });
    page.parts.legend.after(this.turner);
    const observer = new ResizeObserver(() => this.#fit());
    observer.observe(this.box);
    page.closing.signal.addEventListener("abort", () => observer.disconnect());
  }

  show(view) {
    this.box.replaceChildren(view.points.length ? table(view) : element("p", { className: "note" }, "There are no points."));
    this.#fit();
  }

  // The rows snap to the headings, which can leave half of this row below the edge.
  reveal(row) {
    row.scrollIntoView({ block: "nearest" });
    const isCut = row.getBoundingClientRect().bottom > this.box.getBoundingClientRect().bottom + 1;
    if (isCut) this.box.scrollTop += row.offsetHeight;
  }

  #fit(page = this.page) {
    const { box, turner } = this;
    const rows = [...box.querySelectorAll("tr")];
    const showOnly = (isShown) => rows.forEach((tr) => [...tr.cells].slice(FIXED_COLUMNS).forEach((cell, index) => (cell.hidden = !isShown(index))));
    const { scrollTop } = box;
    showOnly(() => true);
    box.classList.remove("stacked");
    box.classList.toggle("stacked", box.scrollWidth > box.clientWidth);
    const pages = box.scrollWidth > box.clientWidth ? this.#pagesOf(rows[0]) : [0];
    const count = pages.at(-1) + 1;
    this.page = page % count;
    if (count > 1) showOnly((index) => pages[index] === this.page);
    turner.hidden = count === 1;
    turner.textContent = `More columns (${this.page + 1} of ${count}) ›`;
    box.style.scrollPaddingTop = `${rows[0]?.offsetHeight ?? 0}px`;
    box.scrollTop = scrollTop;
  }

  // The page of each column of numbers.
  #pagesOf(headings) {
    const widths = [...headings.cells].map((cell) => cell.getBoundingClientRect().width);
    const room = this.box.clientWidth - widths.splice(0, FIXED_COLUMNS).reduce((sum, width) => sum + width);
    let [page, used] = [0, 0];
    return widths.map((width) => {
      if (used && used + width > room) [page, used] = [page + 1, 0];
      used += width;
      return page;
    });
  }
}
