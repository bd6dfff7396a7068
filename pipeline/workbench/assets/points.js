// The table of a run's points.
import { element } from "./page.js";

function row(point) {
  const tags = [...(point.is_new ? ["new"] : []), ...(point.critical ? ["critical"] : []), ...point.codes];
  const tag = (code) => element("span", { className: `tag is-${code}` }, code.replaceAll("_", " "));
  const cell = (text, index) => element("td", {}, text, point.moved[index] && element("small", { className: "moved" }, point.moved[index]));
  const made = element(
    "tr",
    { className: point.scored ? "scored" : "", title: point.flags.join("\n") },
    element("th", { scope: "row" }, point.number),
    element("td", { className: "tags" }, ...tags.map(tag)),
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
