// The workspace's runs, with those that need a look first.
import { Page, address, element } from "./page.js";

const GROUPS = {
  "Being logged": ["growing"],
  "Need a look": ["failed", "doubtful"],
  "Still being checked": ["pending"],
  "Nothing to report": ["sound"],
};

function row({ campaign, run, state, points, reasons }) {
  const href = address({ campaign, run, view: state === "growing" ? "live" : "review" });
  const said = state === "growing" ? ["Its log is growing."] : reasons;
  return element(
    "tr",
    { className: state },
    element("td", { className: "name campaign" }, campaign),
    element("td", { className: "name run" }, run && element("a", { href }, run)),
    element("td", { className: "count" }, state === "failed" ? "failed" : points ? `${points} point${points > 1 ? "s" : ""}` : ""),
    element("td", { className: "prose" }, said.join("\n")),
  );
}

export class RunsPage extends Page {
  constructor() {
    super("runs");
    this.parts.filter.oninput = () => this.show();
    this.repeat(async () => {
      const view = await this.ask("runs");
      this.say(view.refusal);
      if (view.refusal) return 2000;
      if (JSON.stringify(view) !== JSON.stringify(this.view)) this.show(view);
      return view.runs.some((run) => run.state === "pending") ? 20 : 1000 + view.runs.length;
    });
  }

  show(view = this.view) {
    if (!view) return;
    this.view = view;
    const focused = document.activeElement.getAttribute("href");
    const wanted = this.parts.filter.value.toLowerCase();
    const runs = view.runs.filter((run) => [run.campaign, run.run, ...run.reasons].join(" ").toLowerCase().includes(wanted));
    this.parts.summary.textContent = `${view.workspace} · ${view.runs.filter(({ run }) => run).length} runs`;
    const groups = Object.entries(GROUPS).flatMap(([title, states]) => {
      const rows = runs.filter((run) => states.includes(run.state)).map(row);
      const table = element("div", { className: "card" }, element("table", {}, element("tbody", {}, ...rows)));
      return rows.length ? [element("section", { ariaLabel: title }, element("h2", {}, `${title} (${rows.length})`), table)] : [];
    });
    const none = view.runs.length ? "No run matches the filter." : "There is no log yet. Put one in a campaign's folder, beside its rig.toml.";
    this.parts.groups.replaceChildren(...(groups.length ? groups : [element("p", {}, none)]));
    [...this.parts.groups.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
  }
}
