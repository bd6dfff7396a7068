// The table of a run's points.
import { element } from "./page.js";

// A row has room for one flag. The others show with the selected point.
const FIRST = ["excluded", "included", "not_steady", "critical"];

function row(point) {
  const codes = [...(point.critical ? ["critical"] : []), ...point.codes];
  const [first, ...more] = [...FIRST.filter((code) => codes.includes(code)), ...codes.filter((code) => !FIRST.includes(code))];
  const tag = first && element("span", { className: `tag is-${first}` }, first.replaceAll("_", " "), more.length > 0 && ` +${more.length}`);
  const cell = (text, index) => element("td", {}, text, point.moved[index] && element("small", { className: "moved" }, point.moved[index]));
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

export function pointsTable({ columns, points }) {
  if (!points.length) return element("p", { className: "note" }, "No points.");
  const heading = ({ label, unit }) => element("th", { scope: "col" }, label, element("small", {}, unit || "\u00a0"));
  const headings = [{ label: "Point" }, { label: "" }, ...columns].map(heading);
  return element("table", {}, element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...points.map(row)));
}
