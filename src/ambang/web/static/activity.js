// The line that says how a job stands: its progress with a way to cancel, or why it failed.

import { explained } from "./editor.js";
import { element } from "./elements.js";
import { Lane } from "./link.js";
import { say, worded } from "./words.js";

export class Activity {
  line = element("div", { class: "activity", role: "status" });

  constructor(job) {
    this.lane = new Lane(job);
  }

  /** `onEnd` hears of an error, or with no argument of a cancellation. */
  run(fields, onResult, onEnd = () => {}) {
    const bar = element("progress", { max: 100, "aria-label": say("working") });
    const onclick = () => {
      this.lane.cancel();
      this.#show("cancelled", worded("span", "cancelled"));
      onEnd();
    };
    this.#show("busy", worded("span", "working"), bar, worded("button", "cancel", { type: "button", onclick }));
    this.lane.ask(fields, {
      part: ({ progress }) => (bar.value = progress),
      result: (result, id) => {
        this.clear();
        onResult(result, id);
      },
      error: (error) => {
        this.fail(error);
        onEnd(error);
      },
    });
  }

  fail(error) {
    this.#show("error", element("span", {}, error.line && `${say("line", error)} `, ...explained(error)));
  }

  clear() {
    this.lane.forget();
    this.#show("");
  }

  #show(kind, ...content) {
    this.line.className = `activity ${kind}`;
    this.line.replaceChildren(...content);
  }
}
