// Requests, and the line that shows that one is under way.

import { $ } from "./dom.js";

// Its message is HTML.
export class Refusal extends Error {}

const GONE = "The workbench has been closed. Start it again with <code>fitlab open</code>.";
const labels = [];
let watch;

export async function request(route, body) {
  const plain = body && !(body instanceof Blob);
  const sent = plain
    ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } }
    : { body };
  let response;
  try {
    response = await fetch(route, body ? { method: "POST", ...sent } : {});
  } catch {
    throw new Refusal(GONE);
  }
  if (response.headers.get("Content-Type") === "application/json") {
    const answer = await response.json();
    if (answer.changed) document.dispatchEvent(new CustomEvent("changed", { detail: answer.error }));
    if (answer.error) throw new Refusal(answer.error);
    if (response.ok) return answer;
  }
  if (response.ok) return response;
  throw new Refusal(response.status === 403 ? GONE : `The request failed (${response.status}).`);
}

// While `work` lasts, the page is marked busy and shows the progress of a slow job.
export async function busy(label, work) {
  if (!labels.length) {
    document.body.setAttribute("aria-busy", "true");
    const began = Date.now();
    watch = setInterval(() => showProgress(began), 700);
  }
  labels.push(label);
  try {
    return await work();
  } finally {
    labels.splice(labels.indexOf(label), 1);
    if (!labels.length) {
      clearInterval(watch);
      document.body.setAttribute("aria-busy", "false");
      $("#status").textContent = "";
      $("#stop").hidden = true;
    }
  }
}

async function showProgress(began) {
  const { job, build, running } = await request("progress").catch(() => ({}));
  if (!labels.length) return;
  const [label, share] = build ?? job ?? [labels.at(-1)];
  const seconds = Math.round((Date.now() - began) / 1000);
  const done = share === undefined ? `${seconds} s` : `${Math.round(100 * share)}%`;
  $("#status").textContent = `${label}… ${done}`;
  $("#stop").hidden = !running;
}

export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  $("#trouble p").innerHTML = error.message;
  $("#trouble").hidden = false;
}

// An event handler whose refusal shows at the top of the page.
export const action = (label, work) => (...given) => {
  $("#trouble").hidden = true;
  return busy(label, () => work(...given)).catch(complain);
};
