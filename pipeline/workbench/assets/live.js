// A growing log, shown in type that is large enough to be read from the rig.
import { Page, element, seconds } from "./page.js";
import { PointsTable } from "./points.js";
import { Traces } from "./traces.js";

const STATES = {
  waiting: "Waiting",
  logging: "Logging",
  settling: "Settling",
  steady: "Steady",
  changing: "Ramping",
  off: "Power off",
  sensor_lost: "Sensor lost",
  wall_unseen: "Wall not seen",
  rising: "Wall rising",
  crisis: "Crisis",
  // The page itself sets the states that follow.
  unreadable: "No reading",
  silent: "No new rows",
  replayed: "Replay over",
  lost: "No contact",
};
const ALARMING = ["wall_unseen", "rising", "crisis"]; // these stay on the card when the rows stop
const LONG_STATE = 9; // characters; a longer name needs smaller type
const PAUSE = 400; // ms between updates
const LATE = 8000; // ms without an answer, after which the page says that its numbers are old
const NARROW = 0.1; // a smaller margin is shown as a warning

function duration(time) {
  const whole = Math.floor(time);
  if (whole >= 3600) return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export class LivePage extends Page {
  constructor(place) {
    super("live", place);
    this.traces = new Traces(this, { live: true });
    this.table = new PointsTable(this);
    this.modelKey = `model of ${place.campaign}`;
    this.parts.model.onchange = ({ target }) => sessionStorage.setItem(this.modelKey, target.value);
    this.headline("waiting", "", "Reading the log");
    this.repeat(() => this.update());
  }

  async update() {
    const late = setTimeout(() => this.isOpen && this.view && this.loseContact(), LATE);
    const model = sessionStorage.getItem(this.modelKey) ?? "";
    const news = await this.ask("live", { model, revision: model === this.model ? this.view.revision : -1 });
    clearTimeout(late);
    this.say(news.refusal ?? this.refusal);
    if (news.refusal) {
      this.loseContact();
      return 1000;
    }
    const isNew = "revision" in news;
    Object.assign(this, { model, view: isNew ? news : { ...this.view, ...news } });
    this.showState(this.view);
    if (isNew) await this.showLog(news);
    return PAUSE;
  }

  loseContact() {
    this.headline("lost", "", "These numbers are old");
    this.parts.age.textContent = "The age of the last row is not known";
  }

  headline(state, time, detail) {
    const { parts } = this;
    parts.hold.closest("main").dataset.state = state;
    if (parts.state.textContent !== STATES[state]) parts.state.textContent = STATES[state];
    parts.state.classList.toggle("long", STATES[state].length > LONG_STATE);
    parts.duration.textContent = time;
    parts.detail.textContent = detail;
  }

  showState({ status, age, is_silent, has_ended, speed, error }) {
    const { state, detail, held, steady, time } = status;
    const isReplayed = Boolean(speed) && has_ended;
    const ago = isReplayed ? "at the end of the log" : `${duration(age)} ago`;
    if (state === "waiting") this.headline(error ? "unreadable" : state, "", error);
    else if (is_silent && ALARMING.includes(state)) this.headline(state, isReplayed ? ago : `as of ${ago}`, `${detail} ${isReplayed ? "The replay is over." : "No row has come since then."}`);
    else if (isReplayed) this.headline("replayed", "", "The replay is over. The cards show the last rows.");
    else if (is_silent) this.headline("silent", `for ${duration(age)}`, "The logger has paused or stopped. The rig may have changed since.");
    else if (state === "steady") this.headline(state, `for ${duration(steady)}`, `The hold began ${duration(held)} ago`);
    else this.headline(state, held == null ? "" : `for ${duration(held)}`, detail || error);
    const { parts } = this;
    parts.hold.closest("main").classList.toggle("old", is_silent);
    parts.age.textContent = state === "waiting" ? "" : isReplayed ? "Last row of the log" : `Last row ${ago}`;
    parts.clock.textContent = [speed && `Replay at ${speed}×`, time != null && `Log time ${duration(time)}`].filter(Boolean).join(" · ");
    this.button("stop").hidden = !speed;
    this.button("replay").hidden = parts.speed.hidden = !speed && !has_ended;
  }

  showMargin(margin) {
    const { parts } = this;
    parts.margin.hidden = !margin;
    if (!margin) return;
    const offered = [...parts.model.options].map((option) => option.value);
    if (offered.join() !== margin.models.join()) parts.model.replaceChildren(...margin.models.map((name) => new Option(name)));
    // An open menu is left alone, unless the margin is by another model than the one that the user chose.
    if (document.activeElement !== parts.model || this.model !== margin.model) parts.model.value = margin.model;
    parts.model.hidden = !margin.models.length;
    parts.share.textContent = margin.share == null ? "—" : `${Math.floor(100 * margin.share)} %`.replace("-", "−");
    parts.margin.classList.toggle("narrow", margin.share != null && margin.share < NARROW);
    parts.critical.textContent = margin.critical && `${margin.critical} with ${margin.constants}`;
    parts.caution.textContent = margin.caution;
  }

  async showLog(view) {
    const { parts } = this;
    const { status } = view;
    this.describe(view);
    this.showMargin(view.margin);
    const alarms = [
      ...status.crises.slice(-1).map(({ time, sensor }) => ["crisis", `Boiling crisis at ${sensor}, from ${seconds(time)}`]),
      ...(status.doubt ? [["doubt", status.doubt]] : []),
      ...(status.failing.length ? [["failing", `Sensor ${status.failing.join("; ")}`]] : []),
    ];
    if (alarms.join() !== this.alarms) parts.alarms.replaceChildren(...alarms.map(([kind, words]) => element("p", { className: `is-${kind}` }, words)));
    this.alarms = alarms.join();
    const reading = ({ label, unit, value }) =>
      element("div", {}, element("span", { className: "detail" }, unit ? `${label}, ${unit}` : label), element("span", { className: "large" }, value));
    parts.readings.replaceChildren(...view.readings.map(reading));
    const isAtEnd = parts.points.scrollHeight - parts.points.scrollTop - parts.points.clientHeight < 30;
    this.table.show(view);
    if (isAtEnd) parts.points.scrollTop = parts.points.scrollHeight;
    const standing = view.is_final ? "These are the final points if the log ends here." : "These points are provisional.";
    parts.legend.textContent = `${standing} Values are ± one standard uncertainty.`;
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
