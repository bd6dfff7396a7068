// Draws each figure when it comes into view, switches between its views, and saves it as SVG.
"use strict";

const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  // Listed in full, so that no button that sends data elsewhere appears.
  modeBarButtons: [["zoom2d", "pan2d", "zoomOut2d", "resetScale2d"]],
};
const TITLE_CHARACTER_WIDTH = 6; // pixels
const NO_VIEW = [[], { data: [], layout: {}, note: "There is nothing to draw for this choice." }];

const choices = (figure) => [...figure.querySelectorAll("select")].map((menu) => menu.value);

function applyChanges(target, changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value?.constructor === Object) applyChanges(target[key], value);
    else target[key] = value;
  }
}

function draw(figure) {
  const views = JSON.parse(figure.querySelector("script").textContent);
  const wanted = choices(figure);
  const [, view] = views.find(([key]) => key.every((choice, index) => choice === wanted[index])) ?? NO_VIEW;
  figure.querySelector("figcaption span").textContent = view.note ?? "";
  figure.dataset.drawn = "";
  const { data, layout } = view.data ? view : views[0][1];
  applyChanges({ data, layout }, view.changes ?? {});
  for (const [axis, range] of Object.entries(view.ranges ?? {})) layout[axis].range = range;
  return Plotly.newPlot(figure.querySelector(".plot"), data, layout, PLOT_CONFIG);
}

const whenVisible = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      whenVisible.unobserve(target);
      setTimeout(draw, 0, target); // a separate task for each figure keeps scrolling smooth
    }
  },
  { rootMargin: "200px" },
);

function switchTogether(changed) {
  for (const menu of document.querySelectorAll("figure select")) {
    const offersIt = [...menu.options].some((option) => option.value === changed.value);
    if (menu.dataset.menu === changed.dataset.menu && offersIt) {
      menu.value = changed.value;
      whenVisible.observe(menu.closest("figure"));
    }
  }
}

// A saved figure has no menus and no page around it, so its title names the model, the choices and simulated data.
function savedTitle(figure, width) {
  const menus = [...figure.querySelectorAll("select")].filter((menu) => menu.value && menu.dataset.menu !== "Show");
  const parts = [
    figure.dataset.model && `Model: ${figure.dataset.model}`,
    ...menus.map((menu) => `${menu.dataset.menu}: ${menu.value}`),
    document.querySelector(".badge")?.textContent,
  ].filter(Boolean);
  const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");
  const fitsOneLine = parts.join(" · ").length * TITLE_CHARACTER_WIDTH < width;
  const text = parts.map(literal).join(fitsOneLine ? " · " : "<br>");
  const place = { x: 1, y: 1, yanchor: "top", yref: "container", automargin: true, pad: { t: 14, r: 4, b: 4 } };
  return text ? { text, font: { size: 11 }, ...place } : {};
}

// The file keeps the zoom and the hidden series.
async function save(figure) {
  if (!("drawn" in figure.dataset)) await draw(figure);
  const { data, layout, clientWidth: width, clientHeight: height } = figure.querySelector(".plot");
  const title = savedTitle(figure, width);
  const heading = figure.querySelector("h3").textContent;
  const name = [document.title.split(" · ")[0], heading, figure.dataset.model, ...choices(figure)].join(" ");
  const filename = name.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("_");
  await Plotly.downloadImage({ data, layout: { ...layout, title } }, { format: "svg", filename, width, height });
}

for (const figure of document.querySelectorAll("figure")) {
  whenVisible.observe(figure);
  figure.addEventListener("change", (event) => switchTogether(event.target));
  figure.querySelector("button").addEventListener("click", () => save(figure));
}
addEventListener("beforeprint", () => document.querySelectorAll("figure:not([data-drawn])").forEach(draw));
