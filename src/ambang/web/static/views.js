// The tabs, and the views that follow the model while they are open.

import { $, all, fieldsOf, offer } from "./elements.js";
import { recall, remember } from "./memory.js";
import { Output } from "./outputs.js";
import { onModel, state } from "./state.js";
import { typable } from "./words.js";

const tabs = all("[role=tab]");
const nameOf = (tab) => tab.id.replace("tab-", "");
const [varying, comparing, optimising] = ["bifurcation", "comparison", "optimum"].map((job) => $(`#${job}-form`));
let followers;
let current;
let [range, comparison] = [{}, {}];

export function beginViews() {
  const time = () => ({ until: state.until });
  const follower = (job, fields) => ({ output: new Output(job), fields });
  followers = {
    analysis: follower("analysis", time),
    phase: follower("phase", time),
    sensitivity: follower("sensitivity", time),
    claims: follower("claims", () => ({})),
    bifurcation: follower("bifurcation", () => (varying.elements.parameter.value ? range : {})),
    strategies: follower("comparison", () => state.about?.scenarios.length && state.span && compared()),
  };
  const optimum = new Output("optimum");
  onSubmit(varying, () => followers.bifurcation.output.run((range = fieldsOf(varying))));
  onSubmit(comparing, () => {
    comparison = fieldsOf(comparing);
    followers.strategies.output.run(compared());
  });
  onSubmit(optimising, () => optimum.run(timed(fieldsOf(optimising))));
  for (const tab of tabs) Object.assign(tab, { onclick: () => select(tab), onkeydown: moveAlong });
  $("#skip").onclick = () => current.focus();
  onModel(() => {
    if (state.fresh) fillForms(state.about);
    for (const button of all(".go")) button.disabled = !state.fresh;
    follow();
  });
  select(tabs.find((tab) => tab.id === recall("view")) ?? tabs[0]);
}

const timed = (fields) => ({ ...fields, until: fields.until?.trim() || state.span });
const compared = () => timed({ ...comparison, baseline: comparing.elements.baseline.value && comparison.baseline });

function onSubmit(form, run) {
  form.onsubmit = (event) => {
    event.preventDefault();
    run();
  };
}

function fillForms({ controls, scenarios, strategic }) {
  offer(
    varying.elements.parameter,
    controls.map(({ name }) => name).filter((name) => !name.endsWith("(0)")),
  );
  offer(comparing.elements.baseline, scenarios);
  for (const form of [comparing, optimising]) form.elements.until.placeholder = typable(state.span);
  const cost = [...(state.infected ?? []).slice(0, 3), ...strategic.map((name) => `10*${name}^2`)];
  optimising.elements.minimize.placeholder = cost.join(" + ");
  optimising.elements.controls.placeholder = strategic.join(", ");
}

function follow() {
  const follower = followers[nameOf(current)];
  const fields = follower?.fields();
  if (fields) follower.output.follow(fields);
}

function select(chosen) {
  if (current && current !== chosen) followers[nameOf(current)]?.output.leave();
  current = chosen;
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    $(`#view-${nameOf(tab)}`).hidden = tab !== chosen;
  }
  $("#views").scrollTop = 0;
  remember("view", chosen.id);
  follow();
}

function moveAlong(event) {
  const at = tabs.indexOf(current);
  const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  select(tabs.at(next));
  current.focus();
}
