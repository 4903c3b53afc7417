// Forms, live checks and jobs. The server renders every page, and escapes users' text: here text only goes in as text.
"use strict";

const TYPING_PAUSE = 250; // milliseconds
const BETWEEN_POLLS = 400;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function submit(form, button) {
  const fields = new FormData(form);
  const question = button?.dataset.confirm ?? form.dataset.confirm;
  if (question) {
    if ((await ask(question, ["Keep", "Delete"])) !== "Delete") return;
    fields.set("confirmed", "yes");
  }
  form.ariaBusy = "true";
  showProblem(form, "");
  try {
    const address = button?.getAttribute("formaction") ?? form.getAttribute("action") ?? location.href;
    const answer = await (await request(address, { method: "POST", body: fields })).json();
    delete form.dataset.unsaved;
    if (answer.go && new URL(answer.go, location.href).pathname !== location.pathname) location.assign(answer.go);
    else await refresh();
  } catch (error) {
    showProblem(form, error.message);
  } finally {
    form.ariaBusy = null;
  }
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  if (!form.ariaBusy) submit(form, event.submitter);
});

// A live form asks one thing at a time, and shows an answer only if nothing was changed while it waited.
const edits = new WeakMap();

async function checkLive(form) {
  edits.set(form, (edits.get(form) ?? 0) + 1);
  if (form.classList.contains("checking")) return;
  form.classList.add("checking");
  try {
    let seen;
    let html;
    while (seen !== edits.get(form)) {
      seen = edits.get(form);
      await pause(TYPING_PAUSE);
      if (seen === edits.get(form)) html = await liveAnswer(form);
    }
    showProblem(form, "");
    swapParts(html, form.method === "get" ? { within: form } : {});
  } catch (error) {
    showProblem(form, error.message);
  } finally {
    form.classList.remove("checking");
  }
}

async function liveAnswer(form) {
  const fields = new FormData(form);
  const response = await (form.method === "get"
    ? request(`${form.dataset.live}?${new URLSearchParams(fields)}`)
    : request(form.dataset.live, { method: "POST", body: fields }));
  return response.text();
}

document.addEventListener("input", ({ target: { form } }) => {
  if (form?.hasAttribute("data-guarded")) form.dataset.unsaved = "yes";
  if (form?.dataset.live) checkLive(form);
});

// What was typed and not kept would otherwise be lost, or be taken for part of the next run.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[href]:not([href^='#'], [target])");
  if (!link || !document.querySelector("[data-unsaved]")) return;
  event.preventDefault();
  if ((await ask("What you changed on this page is not saved yet.", ["Stay here", "Go on without it"])) === "Go on without it") {
    location.assign(link.href);
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.addsRow) return;
  const rows = document.getElementById(target.dataset.addsRow);
  const row = rows.lastElementChild.cloneNode(true);
  const fields = [...row.querySelectorAll("input, select")];
  fields.forEach((field) => (field.value = ""));
  rows.append(row);
  fields[0].focus();
});

function showProgress(holder, { task, done, total }) {
  const bar = holder.querySelector("progress");
  if (!bar) return;
  const isCounted = done < total; // after a task's last step, nothing is known of how long the rest will take
  if (isCounted) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
  holder.querySelector(".step").textContent = isCounted ? `${task}: ${done} of ${total}` : `${total ? "Working" : task}…`;
}

async function followJobs() {
  for (const holder of document.querySelectorAll("[data-job]")) {
    const job = await (await request(holder.dataset.job)).json();
    if (job.running) showProgress(holder, job);
    else await refresh();
  }
}

// A file may have been changed in Excel meanwhile, which puts a result out of date.
window.addEventListener("focus", () => {
  if (!document.querySelector(".mapping, [data-upload][aria-busy]")) refresh().catch(() => {});
});

document.addEventListener("DOMContentLoaded", async () => {
  document.querySelectorAll("[data-live-at-once]").forEach(checkLive);
  while (true) {
    await pause(BETWEEN_POLLS);
    await followJobs().catch(() => pause(10 * BETWEEN_POLLS)); // the page says so if the app does not answer
  }
});
