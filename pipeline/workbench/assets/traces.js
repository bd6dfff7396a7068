// A log's traces, with its timeline, windows and crises laid over them as elements that can be dragged and focused.
import { element, seconds } from "./page.js";

export const PLOT_CONFIG = { displayModeBar: false, showTips: false };
const MARGIN = { l: 72, r: 150, t: 42, b: 44, autoexpand: false };
const ENDS = ["start", "end"];
const SHORT = { "running away": "crisis", dry: "dry" };
const KEY_PAUSE = 150; // ms without a key press, after which the run is reduced with the moved end

export function fitted(plot, signal, redraw) {
  const observer = new ResizeObserver(() => plot.layout && plot.clientHeight && redraw());
  observer.observe(plot);
  signal.addEventListener("abort", () => observer.disconnect());
}

export class Traces {
  // `on` may have select(number), move(number, {start | end}) and sweep(start, end).
  constructor(page, query = {}, on = {}) {
    Object.assign(this, { page, query, on, range: null, quantities: null, loads: 0, view: { points: [] } });
    this.plot = element("div", { className: "plot" });
    this.marks = element("div", { className: "marks" });
    this.sheet = element("div", { className: "sheet", hidden: true }, element("div"));
    this.chips = element("div", { className: "chips" });
    const { l, r, t, b } = MARGIN;
    this.marks.style.inset = this.sheet.style.inset = `${t}px ${r}px ${b}px ${l}px`;
    page.parts.traces.append(element("div", { className: "stage" }, this.plot, this.marks, this.sheet), this.chips);
    this.sheet.onpointerdown = (event) => this.#sweep(event);
    fitted(this.plot, page.closing.signal, () => this.#draw());
  }

  get shown() {
    return this.range ?? this.view.span;
  }

  show(view) {
    this.view = view;
    this.layOver();
  }

  async load() {
    const [start, end] = this.range ?? [];
    const turn = ++this.loads;
    const figure = await this.page.ask("traces", { ...this.query, start, end, quantities: this.quantities, about: this.about });
    if (turn !== this.loads) return;
    if (figure.refusal) return this.page.say(figure.refusal);
    if (JSON.stringify(figure.quantities) !== JSON.stringify(this.figure?.quantities)) this.#offer(figure.quantities);
    this.figure = figure;
    await this.#draw();
  }

  zoom(range) {
    const [first, last] = this.view.span ?? [];
    const inside = range && [Math.max(range[0], first), Math.min(range[1], last)];
    this.range = inside && inside[0] < inside[1] ? inside : null;
    return this.load();
  }

  #offer(quantities) {
    const chip = ({ name, label, shown }) => element("label", {}, element("input", { type: "checkbox", value: name, checked: shown }), label);
    const focused = this.chips.querySelector(":focus")?.value;
    this.chips.replaceChildren(...quantities.map(chip));
    [...this.chips.querySelectorAll("input")].find((box) => box.value === focused)?.focus();
    this.chips.onchange = ({ target }) => {
      if (!this.chips.querySelector(":checked")) target.checked = true;
      this.quantities = [...this.chips.querySelectorAll(":checked")].map((box) => box.value);
      this.load();
    };
  }

  async #draw() {
    if (!this.shown || !this.figure?.data.length) {
      Plotly.purge(this.plot);
      return this.layOver();
    }
    const { clientWidth: width, clientHeight: height } = this.plot;
    const layout = { ...structuredClone(this.figure.layout), width, height, margin: MARGIN };
    layout.xaxis = { ...layout.xaxis, range: [...this.shown], automargin: false, exponentformat: "none" };
    layout.font.size = layout.xaxis.title.font.size = 12;
    for (const [name, part] of Object.entries(layout)) {
      if (name.startsWith("yaxis")) Object.assign(part, { fixedrange: true, automargin: false });
      if (!part.domain) continue;
      const legend = layout[`legend${Number(name.slice(5) || 1) + 1}`];
      legend.maxheight = Math.max(40, (part.domain[1] - part.domain[0]) * (height - MARGIN.t - MARGIN.b) + 10);
      legend.title = { text: legend.title.text.replace(/(.{8,19}) (?=.{6})/, "$1<br>"), font: { size: 12, weight: "bold" } };
    }
    const data = this.figure.data.map((series) => (series.legend ? series : { ...series, showlegend: false }));
    const isNew = !this.plot.layout;
    // Each load resets the axes, but a sensor that the user has hidden in the legend stays hidden.
    Object.assign(layout, { uirevision: this.loads, legend: { uirevision: String(this.quantities) } });
    await Plotly.react(this.plot, data, layout, { ...PLOT_CONFIG, doubleClick: false });
    if (isNew) this.#listen();
    this.layOver();
  }

  #listen() {
    this.plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) this.zoom(this.plot.layout.xaxis.range);
    });
    this.plot.on("plotly_doubleclick", () => this.zoom(null));
    this.plot.onclick = (event) => {
      const time = this.#timeAt(event);
      const holdsTime = ({ start, end }) => start <= time && time <= end;
      const hold = this.view.timeline.find(holdsTime);
      const distance = ({ start, end }) => Math.abs(start + end - 2 * time);
      const [nearest] = this.view.points.filter(holdsTime).sort((a, b) => distance(a) - distance(b));
      const number = nearest?.number ?? hold?.points[0];
      if (number && event.target.closest(".draglayer")) this.on.select?.(number);
    };
  }

  // The range of time on the screen. It lags behind `shown` while a zoom is loading.
  get #drawn() {
    return this.plot.layout?.xaxis.range;
  }

  #timeAt({ clientX }) {
    const [{ left, width }, [first, last]] = [this.marks.getBoundingClientRect(), this.#drawn];
    return first + Math.min(Math.max((clientX - left) / width, 0), 1) * (last - first);
  }

  #place(mark, start, end = start) {
    const [first, last] = this.#drawn;
    const share = (time) => Math.min(Math.max((100 * (time - first)) / (last - first), -5), 105);
    Object.assign(mark.style, { left: `${share(start)}%`, width: `${share(end) - share(start)}%` });
    return mark;
  }

  layOver() {
    if (this.isHeld) return;
    const focused = this.marks.querySelector(":focus")?.dataset.end;
    if (!this.#drawn) return this.marks.replaceChildren();
    const [first, last] = this.#drawn;
    const isSeen = ({ start, end }) => start <= last && end >= first;
    const { timeline = [], crises = [], has_windows } = this.view;
    // A transient's windows overlap, and would hide its traces.
    const points = this.view.points.filter(({ critical, number }) => has_windows || critical || number === this.selected);
    const stretch = ({ start, end, what, wall, reason }) => {
      const words = [what, wall].filter(Boolean).join(", ");
      const title = `${seconds(start)} to ${seconds(end)}: ${words}${reason && `. No point: ${reason}`}`;
      const className = `phase is-${what} is-${wall.replace(" ", "-")}`;
      return this.#place(element("div", { className, title }, element("span", {}, SHORT[wall] ?? (what === "hold" && wall ? wall : what))), start, end);
    };
    const crisis = ({ time, sensor }) =>
      this.#place(element("div", { className: `crisis ${time > (first + 4 * last) / 5 ? "late" : ""}` }, element("span", {}, `Crisis at ${sensor}`)), time);
    this.marks.replaceChildren(
      ...timeline.filter(isSeen).map(stretch),
      ...points.filter(isSeen).map((point) => this.#window(point)),
      ...crises.filter(({ time }) => first <= time && time <= last).map(crisis),
    );
    if (focused) this.grip(focused);
  }

  grip(end) {
    this.marks.querySelector(`.selected [data-end=${end}]`)?.focus({ preventScroll: true });
  }

  #window(point) {
    const isSelected = point.number === this.selected;
    const className = ["window", point.scored && "scored", point.critical && "critical", isSelected && "selected"].filter(Boolean).join(" ");
    const band = element("div", { className }, element("span", { onclick: () => this.on.select?.(point.number) }, point.number));
    band.dataset.point = point.number;
    if (this.on.move && this.view.has_windows) band.append(...ENDS.map((end) => this.#handle(band, { ...point }, end)));
    return this.#place(band, point.start, point.end);
  }

  // An end cannot be moved past the window's other end, or into the next window.
  #limits(point, end) {
    const { points, span, interval } = this.view;
    if (end === "start") return [Math.max(span[0], ...points.filter((other) => other.end < point.start).map((other) => other.end + interval)), point.end - interval];
    return [point.start + interval, Math.min(span[1], ...points.filter((other) => other.start > point.end).map((other) => other.start - interval))];
  }

  #handle(band, point, end) {
    const tabIndex = point.number === this.selected ? 0 : -1;
    const handle = element("div", { className: "handle", role: "slider", tabIndex, ariaLabel: `Window ${point.number} ${end}` });
    const [low, high] = this.#limits(point, end);
    const was = point[end];
    Object.assign(handle, { ariaValueMin: low, ariaValueMax: high, ariaValueNow: was, ariaValueText: seconds(was) });
    handle.dataset.end = end;
    const moveTo = (time) => {
      this.isHeld = true;
      point[end] = Math.min(Math.max(time, low), high);
      handle.dataset.time = seconds(Number(point[end].toFixed(Math.max(0, Math.ceil(-Math.log10(this.view.interval))))));
      this.#place(band, point.start, point.end);
    };
    let turn = 0;
    const release = async () => {
      const mine = turn;
      if (point[end] !== was || mine) await this.on.move(point.number, { [end]: point[end] });
      if (mine !== turn) return; // more keys came meanwhile
      this.isHeld = false;
      this.on.select(point.number);
    };
    handle.onpointerdown = (down) => {
      const offset = was - this.#timeAt(down);
      this.isHeld = true;
      handle.setPointerCapture(down.pointerId);
      handle.onpointermove = (event) => moveTo(this.#timeAt(event) + offset);
      handle.onlostpointercapture = () => {
        handle.onpointermove = null;
        release();
      };
    };
    handle.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!direction || event.altKey) return;
      event.preventDefault();
      const step = Math.max(this.view.interval, (this.#drawn[1] - this.#drawn[0]) / 500);
      moveTo(point[end] + direction * step * (event.shiftKey ? 10 : 1));
      const mine = ++turn;
      setTimeout(() => mine === turn && release(), KEY_PAUSE);
    };
    return handle;
  }

  // While sweeping is on, a drag marks a stretch of time instead of zooming.
  sweeping(isOn) {
    this.sheet.hidden = !isOn;
    this.sheet.firstChild.hidden = true;
  }

  #sweep(down) {
    const [from, swept] = [this.#timeAt(down), this.sheet.firstChild];
    const ends = (event) => [from, this.#timeAt(event)].sort((a, b) => a - b);
    this.sheet.setPointerCapture(down.pointerId);
    this.sheet.onpointermove = (event) => (this.#place(swept, ...ends(event)).hidden = false);
    this.sheet.onpointerup = (event) => {
      this.sheet.onpointermove = this.sheet.onpointerup = null;
      if (Math.abs(event.clientX - down.clientX) > 2) this.on.sweep(...ends(event));
    };
  }
}
