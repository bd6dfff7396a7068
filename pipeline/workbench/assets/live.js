// A log as it grows, in type that can be read from the rig.
import { Page, element, seconds } from "./page.js";
import { pointsTable } from "./points.js";
import { Traces } from "./traces.js";

const STATES = {
  waiting: "Waiting",
  logging: "Logging",
  settling: "Settling",
  steady: "Steady",
  changing: "Ramping",
  off: "Power off",
  crisis: "Crisis",
  ended: "Log ended",
  lost: "No contact",
};
const PAUSE = 400; // ms between updates
const LATE = 8000; // ms after which an answer that has not come makes the page stale
const NARROW = 0.1; // a margin that is shown as a warning

function duration(time) {
  const whole = Math.floor(time);
  if (whole >= 3600) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export class LivePage extends Page {
  constructor(place) {
    super("live", place);
    this.traces = new Traces(this, { live: true });
    this.modelKey = `model of ${place.campaign}`;
    this.parts.model.onchange = ({ target }) => sessionStorage.setItem(this.modelKey, target.value);
    this.headline("waiting", "", "Reading the log");
    this.repeat(() => this.update());
  }

  async update() {
    const late = setTimeout(() => this.isOpen && this.view && this.headline("lost", "", "These numbers are old"), LATE);
    const model = sessionStorage.getItem(this.modelKey) ?? "";
    const news = await this.ask("live", { model, revision: model === this.model ? this.view.revision : -1 });
    clearTimeout(late);
    this.say(news.refusal ?? this.refusal);
    if (news.refusal) {
      this.headline("lost", "", "These numbers are old");
      return 1000;
    }
    const isNew = "revision" in news;
    Object.assign(this, { model, view: isNew ? news : { ...this.view, ...news } });
    this.showHold(this.view);
    if (isNew) await this.showLog(news);
    return PAUSE;
  }

  headline(state, time, detail) {
    const { parts } = this;
    parts.hold.closest("main").dataset.state = state;
    if (parts.state.textContent !== STATES[state]) parts.state.textContent = STATES[state];
    parts.duration.textContent = time;
    parts.detail.textContent = detail;
  }

  showHold({ present, is_final, silence, speed, error }) {
    const { state, held, steady, drifting, time } = present;
    if (is_final) this.headline("ended", "", error || (speed ? "The replay is over" : `No new row for ${duration(silence)}`));
    else if (state === "steady") this.headline(state, `for ${duration(steady)}`, `The hold began ${duration(held)} ago`);
    else this.headline(state, held == null ? "" : `for ${duration(held)}`, drifting ? `Still drifting: ${drifting}` : error);
    this.parts.clock.textContent = [speed && `Replay at ${speed}×`, time != null && `Log time ${duration(time)}`].filter(Boolean).join(" · ");
    this.button("stop").hidden = !speed;
    this.button("replay").hidden = this.parts.speed.hidden = !speed && !is_final;
  }

  showMargin(margin) {
    const { parts } = this;
    parts.margin.hidden = !margin;
    if (!margin) return;
    if (!parts.model.length) parts.model.append(...margin.models.map((name) => new Option(name)));
    if (document.activeElement !== parts.model) parts.model.value = margin.model;
    parts.share.textContent = margin.share == null ? "—" : `${Math.floor(100 * margin.share)} %`.replace("-", "−");
    parts.margin.classList.toggle("narrow", margin.share != null && margin.share < NARROW);
    parts.critical.textContent = margin.critical;
    parts.caution.textContent = margin.caution;
  }

  async showLog(view) {
    const { parts } = this;
    const { present, point } = view;
    this.describe(view);
    this.showMargin(view.margin);
    const alarms = [
      ...present.crises.slice(-1).map(({ time, sensor }) => ["crisis", `Boiling crisis at ${sensor}, from ${seconds(time)}`]),
      ...present.doubts.slice(-1).map((words) => ["doubt", words]),
      ...(present.failing.length ? [["failing", `Sensor ${present.failing.join("; ")}`]] : []),
    ];
    if (alarms.join() !== this.alarms) parts.alarms.replaceChildren(...alarms.map(([kind, words]) => element("p", { className: `is-${kind}` }, words)));
    this.alarms = alarms.join();
    const reading = ({ label, unit }, index) =>
      element("div", {}, element("span", { className: "detail" }, unit ? `${label}, ${unit}` : label), element("span", { className: "large" }, point.points[0].cells[index]));
    parts.point.replaceChildren(...point.columns.slice(0, 3).map(reading));
    const isAtEnd = parts.points.scrollHeight - parts.points.scrollTop - parts.points.clientHeight < 30;
    parts.points.replaceChildren(pointsTable(view));
    if (isAtEnd) parts.points.scrollTop = parts.points.scrollHeight;
    const standing = view.is_final ? "Final: the points of heatrig reduce." : "Provisional until the log ends.";
    parts.legend.textContent = `${standing} ± one standard uncertainty.`;
    this.traces.show(view);
    await this.traces.load();
  }

  async replay(speed = Number(this.parts.speed.value)) {
    this.refusal = (await this.ask("replay", { speed })).refusal;
    this.traces.range = null;
  }

  stop() {
    this.replay(0);
  }
}
