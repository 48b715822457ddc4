// What the views share. `text` is the last text that was read as a model, and `about` is what the server said of it.

export const state = { text: null, about: null, until: null, fresh: false, name: "model" };

/** For each view, the number of the job that it shows. A download is of that result or of none. */
export const showing = {};

const listeners = [];

export const onModel = (listener) => listeners.push(listener);

/** `fresh` says that the editor still holds `text`. */
export function announce(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}
