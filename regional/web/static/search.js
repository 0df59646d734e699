// The search box. It takes a match unasked only where the server has no doubt of it.

import { ask, Latest } from "./api.js";
import { find, html } from "./dom.js";
import { failure } from "./messages.js";

const PAUSE_MS = 200;
const NOTHING =
  "Nothing was found in this atlas. Try a town or a gauge, latitude and longitude as " +
  "59.91, 10.75 or 59°54′N 10°45′E, or 32N 597868 6642681, or EPSG:25832 597868 6642681.";
const { search: form } = document.forms;
const { q: field } = form.elements;
const [popup, list, found] = ["#suggestions", "#matches", "#found"].map((id) => find(id));

const detailOf = (match) => match.detail + (match.is_mapped ? "" : "; off the grid");

export class Search {
  #latest = new Latest();
  #timer;
  #matches = [];
  #active = -1;
  #point;

  /** `onChoose(match)` returns the point that it made the place. */
  constructor(onChoose) {
    this.onChoose = onChoose;
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.#active >= 0) this.#choose(this.#matches[this.#active]);
      else this.#ask(true);
    });
    field.addEventListener("input", () => {
      this.#stop();
      this.#activate(-1);
      this.#timer = setTimeout(() => this.#ask(false), PAUSE_MS);
    });
    field.addEventListener("keydown", (event) => this.#onKey(event));
    field.addEventListener("blur", () => {
      clearTimeout(this.#timer);
      this.#show([]);
    });
    // The field keeps the focus, or the list would close before the click.
    popup.addEventListener("mousedown", (event) => event.preventDefault());
  }

  /** A found name must never stand beside another place's numbers. */
  follow(point) {
    if (point === this.#point) return;
    this.#point = point;
    this.#stop();
    this.#show([]);
    field.value = "";
    found.replaceChildren();
    find("#open-gauge").hidden = true;
  }

  #stop() {
    clearTimeout(this.#timer);
    form.setAttribute("aria-busy", false);
    return this.#latest.next();
  }

  async #ask(isSubmitted) {
    const signal = this.#stop();
    if (!field.value.trim()) return this.#show([]);
    form.setAttribute("aria-busy", true);
    try {
      const { data } = await ask("search", { parameters: { q: field.value }, signal });
      if (signal.aborted) return;
      if (isSubmitted && data.is_clear) return this.#choose(data.places[0]);
      if (isSubmitted && !data.places.length) throw new Error(NOTHING);
      if (isSubmitted) {
        found.replaceChildren(html("p", { class: "hint" }, "Choose from the list."));
        field.focus();
      }
      if (document.activeElement === field) this.#show(data.places, data.credit);
      if (isSubmitted) this.#activate(0);
    } catch (error) {
      if (signal.aborted) return;
      this.#show([]);
      if (isSubmitted) found.replaceChildren(failure(error));
    }
    form.setAttribute("aria-busy", false);
  }

  #choose(match) {
    this.#stop();
    this.#show([]);
    this.#point = this.onChoose(match);
    field.value = match.name;
    found.replaceChildren(html("p", { class: "hint" }, `${match.name}: ${detailOf(match)}`));
  }

  #show(matches, credit) {
    const option = (match, index) => {
      const words = [html("b", {}, match.name), html("small", {}, detailOf(match))];
      const item = html("li", { id: `match-${index}`, role: "option" }, words);
      item.addEventListener("click", () => this.#choose(match));
      return item;
    };
    this.#matches = matches;
    list.replaceChildren(...matches.map(option));
    find("p", popup).textContent = matches.some(({ kind }) => kind === "town") ? credit : "";
    popup.hidden = !matches.length;
    field.setAttribute("aria-expanded", !popup.hidden);
    this.#activate(-1);
  }

  #activate(index) {
    this.#active = index;
    [...list.children].forEach((item, n) => item.setAttribute("aria-selected", n === index));
    field.setAttribute("aria-activedescendant", list.children[index]?.id ?? "");
    list.children[index]?.scrollIntoView({ block: "nearest" });
  }

  #onKey(event) {
    const count = this.#matches.length;
    if (!count || !["ArrowDown", "ArrowUp", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") this.#show([]);
    else if (event.key === "ArrowDown") this.#activate((this.#active + 1) % count);
    else this.#activate((this.#active > 0 ? this.#active : count) - 1);
  }
}
