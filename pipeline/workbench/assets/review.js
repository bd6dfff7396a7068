// One run: its traces, points and curve, and the corrections that the user makes.
import { Curve } from "./curve.js";
import { Page, address, element, notice } from "./page.js";
import { pointsTable } from "./points.js";
import { Traces } from "./traces.js";

const KEYS = { a: "add", b: "mark", c: "critical", x: "exclude", i: "include", z: "zoom", 0: "whole", delete: "remove", backspace: "remove", "?": "help" };
const CONTROL_KEYS = { z: "undo", y: "redo", s: "preview" };

export class ReviewPage extends Page {
  constructor(place) {
    super("review", place);
    const select = (number) => this.select(number);
    const move = (point, ends) => this.edit({ action: "move", point, ...ends });
    this.traces = new Traces(this, {}, { select, move, sweep: (start, end) => this.swept(start, end) });
    this.curve = new Curve(this, select);
    this.queue = Promise.resolve();
    this.listen("keydown", (event) => this.pressed(event));
    this.listen("submit", (event) => event.preventDefault());
    const { points, window, stretch, asking } = this.parts;
    points.onclick = ({ target }) => target.closest("[data-point]") && select(Number(target.closest("tr").dataset.point));
    window.onchange = ({ target }) => target.value && move(this.selected, { [target.name]: target.valueAsNumber });
    stretch.onsubmit = () => this.applyStretch();
    asking.onsubmit = ({ target }) => {
      asking.close();
      this.edit({ action: asking.dataset.action, point: this.selected, reason: target.reason.value });
    };
    this.reload().then(() => this.repeat(() => this.watchDisk()));
  }

  get point() {
    return this.view?.points[this.selected - 1];
  }

  // Changes go one after the other, each on the revision that the last one made.
  change(question, query = {}, say = (text) => this.say(text)) {
    return (this.queue = this.queue.then(async () => {
      document.body.ariaBusy = "true";
      const view = await this.ask(question, { ...query, revision: this.view?.revision });
      say(view.refusal);
      if (!view.refusal) this.show(view);
      else if (this.view) this.select(this.selected);
      else this.parts.waiting.textContent = "This run cannot be opened.";
      document.body.ariaBusy = "false";
      return !view.refusal;
    }));
  }

  edit(edit) {
    return this.change("edit", { edit });
  }

  reload() {
    return this.change("review");
  }

  async watchDisk() {
    const changed = await this.ask("changed");
    if (changed.isLost) this.say(changed.refusal);
    if (this.parts.message.hasChildNodes()) return 2000;
    const offer = (words, label, onclick, ...more) =>
      this.parts.message.append(notice("note", `${words} `, element("button", { onclick }, label), " ", ...more));
    if (changed.own && this.view?.is_unsaved) {
      offer(`${this.view.file} has changed on disk, so your changes cannot be saved.`, "Discard them", () => this.discard());
    } else if (changed.log) {
      const live = element("a", { href: address({ ...this.place, view: "live" }) }, "Watch it live");
      offer("The log has changed since it was read.", "Load it again", () => this.reload(), live);
    } else if (changed.own || changed.rig) {
      await this.reload();
    }
    return 2000;
  }

  show(view) {
    const { parts, point: before } = this;
    const hadCount = this.view?.points.length;
    this.view = view;
    this.describe(view);
    parts.waiting.hidden = true;
    parts.main.hidden = false;
    parts.notices.replaceChildren(...[view.error && notice("error", view.error), ...view.reasons.map((each) => notice("warning", each))].filter(Boolean));
    parts.log.hidden = !view.span;
    parts.points.replaceChildren(pointsTable(view));
    parts.legend.textContent = [
      "± one standard uncertainty, u. Green: scored.",
      view.is_unsaved && "Orange: moved since the last save.",
      view.gone.length && `Gone: the saved point ${view.gone.join(", ")}.`,
      view.total > view.points.length && `These are the first ${view.points.length} of ${view.total}.`,
    ].filter(Boolean).join(" ");
    parts.corrections.replaceChildren(...view.corrections.map((each) => this.correction(each)));
    parts.unsaved.textContent = view.is_unsaved ? "Not saved" : "";
    Object.entries({ undo: view.can_undo, redo: view.can_redo, preview: view.is_unsaved, add: view.has_windows }).forEach(
      ([action, isOffered]) => (this.button(action).disabled = !isOffered),
    );
    this.traces.view = view;
    const same = view.points.length === hadCount ? null : view.points.find((each) => each.start != null && each.start === before?.start);
    const first = view.points.find((each) => each.critical)?.number ?? 1;
    this.select(same?.number ?? Math.min(this.selected || first, view.points.length));
    this.traces.load();
    this.curve.load();
  }

  correction({ words, edit }) {
    const back = element("button", { onclick: () => this.edit(edit) }, edit.action === "automatic" ? "Back to automatic" : "Take back");
    return element("li", {}, element("span", { title: words }, words), back);
  }

  select(number) {
    this.selected = this.traces.selected = number;
    const { parts, point, view } = this;
    for (const row of parts.points.querySelectorAll("[data-point]")) {
      row.ariaSelected = String(Number(row.dataset.point) === number);
      if (row.ariaSelected === "true") row.scrollIntoView({ block: "nearest" });
    }
    parts.title.textContent = point ? `Point ${number}` : "No point";
    parts.flags.textContent = point?.flags.join(". ") ?? "";
    parts.window.hidden = !point || !view.has_windows;
    for (const end of ["start", "end"]) parts.window[end].value = point?.[end] == null ? "" : Number(point[end].toFixed(6));
    const isOpenToChoice = point && !point.codes.includes("excluded");
    const offered = {
      zoom: point && view.span,
      critical: point && view.has_windows && view.has_critical,
      exclude: isOpenToChoice,
      include: isOpenToChoice && point.is_unsound && !point.codes.includes("included"),
      remove: point && view.has_windows,
    };
    for (const [action, isOffered] of Object.entries(offered)) this.button(action).hidden = !isOffered;
    this.button("critical").ariaPressed = String(Boolean(point?.critical));
    this.traces.layOver();
    this.curve.draw(point ?? null);
  }

  pressed(event) {
    const key = event.key.toLowerCase();
    const isTyping = event.target.matches("input:not([type=checkbox]), select");
    if (key === "escape") return this.cancel();
    if (!this.view || (event.altKey && /^[a-z]/.test(key)) || document.querySelector("dialog[open]") || (isTyping && key !== "s")) return;
    const isControl = event.ctrlKey || event.metaKey;
    const action = isControl ? CONTROL_KEYS[key === "z" && event.shiftKey ? "y" : key] : KEYS[key];
    const step = { arrowup: -1, arrowdown: 1 }[key];
    const end = { "[": "start", "]": "end" }[key];
    if (!action && !step && !end) return;
    event.preventDefault();
    if (step && this.view.points[this.selected - 1 + step]) this.select(this.selected + step);
    if (end) this.grip(end);
    if (action && this.button(action).checkVisibility()) this.button(action).click();
  }

  async grip(end) {
    const [first, last] = this.traces.shown ?? [];
    if (this.point?.[end] < first || this.point?.[end] > last) await this.zoom();
    this.traces.grip(end);
  }

  // The rest are the buttons' actions, by the names in their data-do.

  undo() {
    this.change("undo");
  }

  redo() {
    this.change("redo");
  }

  whole() {
    this.traces.zoom(null);
  }

  zoom() {
    const { start, end } = this.point;
    const hold = this.view.timeline.find((each) => each.points.includes(this.selected)) ?? this.point;
    const [first, last] = [Math.min(start, hold.start), Math.max(end, hold.end)];
    return this.traces.zoom([first - (last - first) / 5, last + (last - first) / 5]);
  }

  critical() {
    this.edit({ action: "critical", point: this.selected });
  }

  remove() {
    this.edit({ action: "remove", point: this.selected });
  }

  exclude() {
    this.askWhy("exclude", `Exclude point ${this.selected}`);
  }

  include() {
    this.askWhy("include", `Score point ${this.selected} in spite of its flags`);
  }

  askWhy(action, title) {
    const { asking } = this.parts;
    asking.dataset.action = action;
    asking.querySelector("h2").textContent = title;
    asking.querySelector("form").reset();
    asking.showModal();
  }

  add() {
    this.askStretch("add").start.focus();
  }

  mark() {
    const form = this.askStretch("bad_sensor");
    form.column.replaceChildren(...this.view.sensors.map((name) => new Option(name, name)));
    form.column.prepend(new Option("Choose…", "", true, true));
    [form.start.value, form.end.value] = this.traces.shown.map((time) => Number(time.toFixed(3)));
    form.column.focus();
  }

  askStretch(action) {
    const form = this.parts.stretch;
    form.reset();
    form.dataset.action = action;
    form.column.required = action === "bad_sensor";
    form.hidden = false;
    this.traces.sweeping(true);
    return form;
  }

  swept(...ends) {
    const form = this.parts.stretch;
    const digits = Math.max(0, Math.ceil(-Math.log10(this.view.interval)));
    [form.start.value, form.end.value] = ends.map((time) => time.toFixed(digits));
    if (form.dataset.action === "add") this.applyStretch();
    else (form.column.value ? form.reason : form.column).focus();
  }

  async applyStretch() {
    const { dataset, column, reason, start, end } = this.parts.stretch;
    const edit = { action: dataset.action, column: column.value, reason: reason.value, start: start.valueAsNumber, end: end.valueAsNumber };
    if (!(await this.edit(edit))) return;
    this.cancel();
    const middle = (edit.start + edit.end) / 2;
    const added = edit.action === "add" && this.view.points.find((each) => each.start <= middle && middle <= each.end);
    if (added) this.select(added.number);
  }

  cancel() {
    document.querySelector("dialog[open]")?.close();
    if (document.activeElement.matches("input, select")) document.activeElement.blur();
    this.parts.stretch.hidden = true;
    this.traces.sweeping(false);
  }

  help() {
    this.parts.keys.showModal();
  }

  async preview() {
    await this.queue;
    const { saving } = this.parts;
    const line = (text) => element({ "+": "ins", "-": "del" }[text[0]] ?? "span", {}, `${text}\n`);
    saving.querySelector("h2").textContent = `Save ${this.view.file}`;
    saving.querySelector("pre").replaceChildren(...this.view.difference.map(line));
    saving.querySelector("[role=alert]").replaceChildren();
    saving.showModal();
    saving.querySelector("ins, del")?.scrollIntoView({ block: "nearest" });
  }

  async save() {
    const { saving } = this.parts;
    const refuse = (text) => text && saving.querySelector("[role=alert]").replaceChildren(notice("error", text));
    if (!(await this.change("save", {}, refuse))) return;
    saving.close();
    this.say("");
    this.parts.unsaved.textContent = `Saved ${this.view.file}`;
  }

  discard() {
    this.cancel();
    this.change("discard");
  }
}
