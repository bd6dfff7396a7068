// One run: its traces, points and curve, and the corrections that the user makes.
import { Curve } from "./curve.js";
import { Page, address, element, notice } from "./page.js";
import { PointsTable } from "./points.js";
import { Traces } from "./traces.js";

const KEYS = { a: "add", b: "mark", c: "critical", x: "exclude", i: "include", z: "zoom", 0: "whole", delete: "remove", backspace: "remove", "?": "help" };
const CONTROL_KEYS = { z: "undo", y: "redo" };
const MOST_DIGITS = 7; // as in the times that the server writes
const DISK_PAUSE = 1000; // ms between checks for changes on disk

export class ReviewPage extends Page {
  constructor(place) {
    super("review", place);
    const select = (number) => this.select(number);
    const move = (point, ends) => this.edit({ action: "move", point, ...ends });
    this.traces = new Traces(this, {}, { select, move, sweep: (start, end) => this.swept(start, end) });
    this.curve = new Curve(this, select);
    this.table = new PointsTable(this);
    this.queue = Promise.resolve();
    this.listen("keydown", (event) => this.pressed(event));
    this.listen("submit", (event) => event.preventDefault());
    const { points, window, stretch, asking } = this.parts;
    points.onclick = ({ target }) => target.closest("[data-point]") && select(Number(target.closest("tr").dataset.point));
    window.onchange = ({ target }) => (target.value ? move(this.selected, { [target.name]: target.valueAsNumber }) : select(this.selected));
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

  // Changes are sent one after the other, because each must name the revision that the last one made.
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

  // This goes on while an error is shown, since a change on disk may be the repair.
  async watchDisk() {
    const changed = await this.ask("changed");
    await this.queue;
    const { view } = this;
    const hasConflict = Boolean(changed.own && view?.is_unsaved);
    this.offer(changed, hasConflict);
    if (changed.refusal) return DISK_PAUSE;
    const isOutdated = !view || changed.revision > view.revision || changed.rig || (changed.own && !hasConflict);
    if (isOutdated || (changed.log && view.error)) await this.reload();
    return DISK_PAUSE;
  }

  // Say what has changed on disk, if the user must decide what to do about it.
  offer({ refusal, log }, hasConflict) {
    const subject = refusal ?? (hasConflict ? "conflict" : log && !this.view?.error ? "log" : "");
    if (subject === this.offered) return;
    this.offered = subject;
    this.button("reapply").hidden = !hasConflict;
    const button = (label, onclick) => element("button", { onclick }, label);
    const notices = {
      conflict: () =>
        notice("note", `${this.view.file} has changed on disk, so your changes cannot be saved as they are. `,
          button("Apply them to the new file", () => this.reapply()), " ", button("Discard them", () => this.discard())),
      log: () =>
        notice("note", "The log has changed since it was read. ", button("Load it again", () => this.reload()), " ",
          element("a", { href: address({ ...this.place, view: "live" }) }, "Watch it live")),
    };
    const shown = refusal ? this.view && notice("error", refusal) : notices[subject]?.();
    this.parts.disk.replaceChildren(...(shown ? [shown] : []));
  }

  show(view) {
    const { parts, point: before } = this;
    const hadCount = this.view?.points.length;
    this.view = view;
    this.describe(view);
    parts.waiting.hidden = true;
    parts.main.hidden = false;
    parts.notices.replaceChildren(...[view.error && notice("error", view.error), ...view.reasons.map((reason) => this.reason(reason))].filter(Boolean));
    parts.main.classList.toggle("without-windows", !view.has_windows);
    parts.keys.classList.toggle("without-windows", !view.has_windows);
    parts.log.hidden = !view.span;
    this.table.show(view);
    parts.legend.textContent = [
      "Values are ± one standard uncertainty (u). Green points are scored.",
      view.is_unsaved && "Orange shows the change since the last save.",
      view.gone.length && `These saved points are gone: ${view.gone.join(", ")}.`,
      view.total > view.points.length && `These are the first ${view.points.length} of ${view.total}.`,
    ].filter(Boolean).join(" ");
    parts.corrections.replaceChildren(...view.corrections.map((correction) => this.correction(correction)));
    parts.unsaved.textContent = view.is_unsaved ? "Not saved" : "";
    Object.entries({ undo: view.can_undo, redo: view.can_redo, preview: view.is_unsaved }).forEach(
      ([action, isOffered]) => (this.button(action).disabled = !isOffered),
    );
    this.traces.view = view;
    const same = view.points.length === hadCount ? null : view.points.find(({ start }) => start != null && start === before?.start);
    const reason = view.reasons.find(({ points }) => points.length);
    const first = reason?.points[0] ?? view.points.find(({ critical }) => critical)?.number ?? 1;
    this.traces.about ??= reason?.quantities;
    if (parts.saving.open) this.showDifference();
    this.select(same?.number ?? Math.min(this.selected || first, view.points.length));
    this.traces.load();
    this.curve.load();
  }

  // A reason leads to the point and the traces that it is about.
  reason({ text, points, quantities }) {
    const onclick = () => {
      Object.assign(this.traces, { about: quantities, quantities: null });
      this.select(points[(points.indexOf(this.selected) + 1) % points.length]);
      this.traces.zoom(null);
    };
    return notice("warning", text, " ", points.length > 0 && element("button", { onclick, className: "repeatable" }, "Show"));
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
      if (row.ariaSelected === "true") this.table.reveal(row);
    }
    parts.title.textContent = point ? `Point ${number}` : "No point";
    parts.flags.textContent = point?.flags.join(". ") ?? "";
    parts.window.hidden = !point || !view.has_windows;
    for (const end of ["start", "end"]) parts.window[end].value = this.timeOf(end);
    const isOpenToChoice = point && !point.codes.includes("excluded");
    const canConfirm = view.has_windows && point?.codes.includes("doubtful_crisis");
    const offered = {
      zoom: point && view.span,
      critical: point && view.has_windows && view.has_critical,
      confirm: canConfirm,
      exclude: isOpenToChoice,
      include: isOpenToChoice && !canConfirm && point.is_unsound && !point.codes.includes("included"),
      remove: point && view.has_windows,
    };
    for (const [action, isOffered] of Object.entries(offered)) this.button(action).hidden = !isOffered;
    this.button("critical").ariaPressed = String(Boolean(point?.critical));
    this.traces.layOver();
    this.curve.draw(point ?? null);
  }

  // The decimals of a time in seconds that tell one row of the log from the next.
  get digits() {
    return Math.min(Math.max(0, Math.ceil(-Math.log10(this.view.interval))), MOST_DIGITS);
  }

  // The text for one end of the selected point's window.
  timeOf(end) {
    return this.point?.[end] == null ? "" : String(Number(this.point[end].toFixed(this.digits + 1)));
  }

  pressed(event) {
    const { target } = event;
    const key = event.key.toLowerCase();
    const isControl = event.ctrlKey || event.metaKey;
    const isTimeField = target.form === this.parts.window && target.matches("input");
    const isTyped = isTimeField && target.value !== this.timeOf(target.name);
    if (key === "escape" && isTyped) target.value = this.timeOf(target.name);
    if (key === "escape") return this.cancel();
    if (!this.view || (event.altKey && /^[a-z]/.test(key)) || document.querySelector("dialog[open]")) return;
    if (isControl && key === "s") {
      event.preventDefault();
      return this.preview();
    }
    if (isControl && key === "z" && isTyped) { // the last action was the typing, which has not been applied yet
      event.preventDefault();
      target.value = this.timeOf(target.name);
      return;
    }
    const action = isControl ? CONTROL_KEYS[key === "z" && event.shiftKey ? "y" : key] : KEYS[key];
    if (target.matches("input:not([type=checkbox]), select") && !(isTimeField && isControl && action)) return;
    if (event.repeat && action && !isControl) return; // a key that is held down must not remove one window after another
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

  // The methods that follow are the buttons' actions. A button names its method in data-do.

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
    const hold = this.view.timeline.find(({ points }) => points.includes(this.selected)) ?? this.point;
    const [first, last] = [Math.min(start, hold.start), Math.max(end, hold.end)];
    return this.traces.zoom([first - (last - first) / 5, last + (last - first) / 5]);
  }

  critical() {
    this.edit({ action: "critical", point: this.selected });
  }

  confirm() {
    this.edit({ action: "confirm", point: this.selected });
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
    [form.start.value, form.end.value] = ends.map((time) => time.toFixed(this.digits));
    if (form.dataset.action === "add") this.applyStretch();
    else (form.column.value ? form.reason : form.column).focus();
  }

  async applyStretch() {
    const { dataset, column, reason, start, end } = this.parts.stretch;
    const edit = { action: dataset.action, column: column.value, reason: reason.value, start: start.valueAsNumber, end: end.valueAsNumber };
    if (!(await this.edit(edit))) return;
    this.cancel();
    const middle = (edit.start + edit.end) / 2;
    const added = edit.action === "add" && this.view.points.find((point) => point.start <= middle && middle <= point.end);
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

  // A time that was typed without Enter is applied first, so that the preview shows what will be saved.
  async preview() {
    const before = this.queue;
    document.activeElement.blur();
    const wasTyped = this.queue !== before;
    const wasAccepted = await this.queue;
    if ((wasTyped && !wasAccepted) || !this.view.is_unsaved) return;
    this.sayInDialog("");
    this.parts.saving.showModal();
    this.showDifference();
  }

  showDifference() {
    const { saving } = this.parts;
    const line = (text) => element({ "+": "ins", "-": "del" }[text[0]] ?? "span", {}, `${text}\n`);
    saving.querySelector("h2").textContent = `Save ${this.view.file}`;
    saving.querySelector("pre").replaceChildren(...this.view.difference.map(line));
    saving.querySelector("ins, del")?.scrollIntoView({ block: "nearest" });
  }

  sayInDialog(text) {
    this.parts.saving.querySelector("[role=alert]").replaceChildren(...(text ? [notice("error", text)] : []));
  }

  async save() {
    if (!(await this.change("save", {}, (text) => this.sayInDialog(text)))) return this.watchDisk();
    this.parts.saving.close();
    this.say("");
    this.parts.unsaved.textContent = `Saved ${this.view.file}`;
  }

  // The result is shown in the preview, and is not saved until the user has seen it.
  async reapply() {
    if (!(await this.change("reapply", {}, (text) => (this.parts.saving.open ? this.sayInDialog(text) : this.say(text))))) return;
    this.offer({}, false);
    if (this.view.is_unsaved) this.preview();
    else this.cancel();
  }

  async discard() {
    this.cancel();
    if (await this.change("discard")) this.offer({}, false);
  }
}
