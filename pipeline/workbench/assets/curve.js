// The campaign's curve, with this run's points marked.
import { PLOT_CONFIG, fitted } from "./traces.js";

const OWN_POINTS = "own"; // the server marks this run's series with it
const RING = { size: 20, symbol: "circle-open", color: "#1c2530", line: { width: 2.5 } };

export class Curve {
  constructor(page, select) {
    Object.assign(this, { page, select, plot: page.parts.curve, loads: 0 });
    fitted(this.plot, page.closing.signal, () => this.draw());
  }

  // The server summarises a few of the other runs for each request, so this asks until it has them all.
  async load() {
    const turn = ++this.loads;
    const figure = await this.page.ask("curve");
    if (turn !== this.loads || figure.refusal) return;
    this.figure = figure;
    this.plot.closest(".card").hidden = !figure.data.length;
    await this.draw();
    if (figure.is_partial) setTimeout(() => turn === this.loads && this.load(), 100);
  }

  async draw(selected = this.selected) {
    this.selected = selected;
    if (!this.figure?.data.length) return Plotly.purge(this.plot);
    const [x, y] = selected?.at ?? [];
    const ring = { x: [x], y: [y], name: "Selected", mode: "markers", marker: RING, showlegend: false, hoverinfo: "skip" };
    const size = { width: this.plot.clientWidth, height: this.plot.clientHeight, margin: { l: 56, r: 8, t: 24, b: 40 } };
    const layout = { ...structuredClone(this.figure.layout), ...size, uirevision: 1 };
    for (const axis of [layout.xaxis, layout.yaxis]) axis.title.font.size = layout.font.size = 12;
    const isNew = !this.plot.layout;
    await Plotly.react(this.plot, [...this.figure.data, ring], layout, PLOT_CONFIG);
    if (!isNew) return;
    this.plot.on("plotly_click", ({ points: [{ data, text }] }) => {
      if (data.meta === OWN_POINTS) this.select(Number(text.split("#").at(-1)));
    });
  }
}
