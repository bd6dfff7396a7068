// Opens the page that the address names.
import { LivePage } from "./live.js";
import { ReviewPage } from "./review.js";
import { RunsPage } from "./runs.js";

let page;

function open() {
  const { view, campaign, run } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  page?.close();
  page = !run ? new RunsPage() : new (view === "live" ? LivePage : ReviewPage)({ campaign, run });
}

addEventListener("hashchange", open);
open();
