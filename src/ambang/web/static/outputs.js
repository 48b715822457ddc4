// The result of one job in a view, which knows whether it still belongs to the model.

import { Activity } from "./activity.js";
import { numberButtons } from "./downloads.js";
import { $, element } from "./elements.js";
import { showPiece } from "./pieces.js";
import { onModel, showing, state } from "./state.js";
import { language, worded } from "./words.js";

export class Output {
  #asked = null;
  #text = null;

  constructor(job) {
    Object.assign(this, { job, holder: $(`[data-job=${job}]`), activity: new Activity(job) });
    this.aged = worded("p", "stale", { class: "aged", hidden: true });
    this.body = element("div", { class: "body" });
    this.holder.append(this.activity.line, this.aged, this.body);
    onModel(() => this.#age());
  }

  /** Runs the job unless it has been run for the same model, fields and language. */
  follow(fields) {
    if (!state.fresh) return;
    if (this.#asked !== JSON.stringify([state.text, fields, language])) this.run(fields);
  }

  /** `extras(result)` gives buttons to show above it. */
  run(fields, extras = () => []) {
    const { text } = state;
    this.#asked = JSON.stringify([text, fields, language]);
    this.body.classList.add("stale");
    const show = (result, id) => {
      [this.#text, showing[this.job]] = [text, id];
      showPiece(this.body, result.piece, this.job);
      const numbers = numberButtons(this.job, result.offers);
      const label = numbers.length > 0 && worded("span", "numbers");
      this.body.prepend(element("div", { class: "bar offers" }, ...extras(result), label, ...numbers));
      this.#age();
    };
    this.activity.run({ text, ...fields }, show, (error) => {
      if (error?.offline) this.#asked = null;
      else if (error) {
        delete showing[this.job];
        this.body.replaceChildren();
      }
      this.#age();
    });
  }

  /** Whether the present model is the one that the result describes, as after a fit has been applied. */
  adopt() {
    this.#text = state.text;
    this.#age();
  }

  /** For a view that is left. A job that is running, was cancelled or failed starts afresh on the way back. */
  leave() {
    if (!this.activity.line.firstChild) return;
    this.activity.clear();
    this.#asked = null;
  }

  #age() {
    const stale = Boolean(this.body.firstChild) && !(state.fresh && this.#text === state.text);
    const { busy } = this.activity.lane;
    this.body.classList.toggle("stale", stale || busy);
    this.aged.hidden = !stale || busy || !state.fresh;
  }
}
