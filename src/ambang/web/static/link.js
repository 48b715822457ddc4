// The socket to the server, and lanes of jobs on it.

import { language, say } from "./words.js";

const RETRY = 1500;
/** A job that is no longer wanted may finish within this time, which is cheaper than replacing its worker. */
const GRACE = 1500;

const running = new Map();
let socket;
let unsent = [];
let count = 0;

/** `onChange` hears when the server is lost, and when it is back. */
export function connect(onChange, lost = false) {
  socket = new WebSocket(`${location.protocol.replace("http", "ws")}//${location.host}/socket`);
  socket.onopen = () => {
    for (const message of unsent.splice(0)) socket.send(message);
    if (lost) onChange(true);
  };
  socket.onmessage = ({ data }) => {
    const reply = JSON.parse(data);
    const hear = running.get(reply.id);
    if (!reply.part) running.delete(reply.id);
    hear?.(reply);
  };
  socket.onclose = () => {
    const waiting = [...running.values()];
    running.clear();
    unsent = [];
    onChange(false);
    for (const hear of waiting) hear({ error: { message: say("offline"), offline: true } });
    setTimeout(() => connect(onChange, true), RETRY);
  };
}

function send(message) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  else unsent.push(JSON.stringify(message));
}

/** One job at a time, of which only the latest request counts. */
export class Lane {
  #current = null;
  #next = null;
  #timer;

  /** With `eager`, a superseded job's answer is still shown, as a moving slider needs. */
  constructor(job, { eager = false } = {}) {
    Object.assign(this, { job, eager });
  }

  get busy() {
    return Boolean(this.#next || this.#current?.on);
  }

  /** `on` may have `part`, `result` and `error`. Each gets the content, and the job's number. */
  ask(fields, on) {
    if (!this.eager) this.forget();
    this.#next = { fields, on };
    if (!this.#current) this.#begin();
  }

  /** Nothing more is heard of what was asked. */
  forget() {
    this.#next = null;
    if (!this.#current?.on) return;
    this.#current.on = null;
    this.#timer = setTimeout(() => this.#end(), this.#current.since + GRACE - performance.now());
  }

  cancel() {
    this.#next = null;
    if (this.#current) this.#end();
  }

  #end() {
    const { id } = this.#current;
    if (running.delete(id)) send({ cancel: id });
    this.#begin();
  }

  #begin() {
    clearTimeout(this.#timer);
    const current = (this.#current = this.#next && { on: this.#next.on, id: ++count, since: performance.now() });
    if (!current) return;
    running.set(current.id, (reply) => {
      const kind = ["part", "result", "error"].find((each) => reply[each]);
      if (kind !== "part") this.#begin();
      current.on?.[kind]?.(reply[kind], current.id);
    });
    send({ id: current.id, job: this.job, language, fields: this.#next.fields });
    this.#next = null;
  }
}
