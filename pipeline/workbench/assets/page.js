// The code that all pages share. Text is added to the document only as text nodes, never as markup.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const address = (place) => `#${new URLSearchParams(place)}`;
export const notice = (level, ...content) => element("p", { className: `notice ${level}-level` }, ...content);
export const seconds = (time) => `${Number(time.toPrecision(7))} s`;

function ignore(event) {
  event.preventDefault();
  event.stopImmediatePropagation();
}

export class Page {
  // `place` holds the campaign and the run, if the page has one.
  constructor(name, place = {}) {
    this.place = place;
    this.closing = new AbortController();
    document.body.replaceChildren(...document.querySelectorAll("template"));
    document.body.append(document.getElementById(`${name}-page`).content.cloneNode(true));
    this.parts = Object.fromEntries([...document.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
    // The second click of a double click would act on whatever has taken the first target's place.
    this.listen("click", (event) => event.detail > 1 && event.target.closest("button:not(.repeatable)") && ignore(event), { capture: true });
    this.listen("click", (event) => this[event.target.closest("[data-do]")?.dataset.do]?.());
    document.title = [place.run, place.campaign, "heatrig"].filter(Boolean).join(" · ");
    if (place.run) this.#entitle(name);
  }

  #entitle(name) {
    const tab = (view, text) =>
      element("a", { href: address({ ...this.place, view }), className: "tab", ariaCurrent: view === name ? "page" : null }, text);
    this.parts.summary = element("p");
    this.parts.badge = element("span", { className: "badge", hidden: true }, "Simulated data");
    const title = element("h1", {}, element("small", {}, `${this.place.campaign} / `), this.place.run);
    const back = element("a", { href: "#" }, "‹ Runs");
    this.parts.header.prepend(back, title, tab("review", "Review"), tab("live", "Live"), this.parts.summary, this.parts.badge);
  }

  describe(view) {
    this.parts.summary.textContent = view.summary ?? "";
    this.parts.badge.hidden = !view.simulated;
  }

  get isOpen() {
    return !this.closing.signal.aborted;
  }

  close() {
    this.closing.abort();
    for (const plot of document.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  }

  listen(type, handler, options = {}) {
    document.addEventListener(type, handler, { ...options, signal: this.closing.signal });
  }

  button(action) {
    return document.querySelector(`[data-do=${action}]`);
  }

  // Resolves to the server's answer, or to {refusal}. It never resolves once the page is closed.
  async ask(question, query = {}) {
    let answer;
    try {
      const body = JSON.stringify({ ...this.place, ...query });
      const response = await fetch(new URL(`../api/${question}`, import.meta.url), { method: "POST", body });
      answer = response.status === 403 ? { refusal: await response.text() } : await response.json();
    } catch {
      answer = { refusal: "The workbench does not answer. Is `heatrig open` still running?" };
    }
    return this.isOpen ? (answer ?? {}) : new Promise(() => {});
  }

  say(text, level = "error") {
    this.parts.message.replaceChildren(...(text ? [notice(level, text)] : []));
  }

  // Call `step` until the page is closed. It returns the milliseconds to wait before the next call.
  async repeat(step) {
    while (this.isOpen) {
      const pause = await step();
      await new Promise((done) => setTimeout(done, pause));
    }
  }
}
