// Copies dropped or chosen files to the app, which first says whether they fit and which would replace another.
"use strict";

const AT_A_TIME = 3;
const NAMES_SHOWN = 5;

const dropZone = () => document.querySelector("[data-upload]");
const counted = (count) => `${count.toLocaleString("en-US")} ${count === 1 ? "file" : "files"}`;
const listed = (names) => names.slice(0, NAMES_SHOWN).join(", ") + (names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : "");

/** Pairs of a name and a file. A browser gives a folder's entries some at a time. */
async function filesUnder(entry) {
  if (entry.isFile) return [[entry.fullPath.replace(/^\//, ""), await new Promise((...ends) => entry.file(...ends))]];
  const reader = entry.createReader();
  const found = [];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    found.push(...(await Promise.all(some.map(filesUnder))).flat());
  }
  return found;
}

async function droppedFiles(transfer) {
  const items = [...transfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    return entry?.isDirectory ? filesUnder(entry) : [[file.name, file]];
  });
  return (await Promise.all(found)).flat();
}

/** The steps of the app's plan that the user wants taken. */
async function agreedPlan(zone, files) {
  const sizes = Object.fromEntries([...files].map(([name, file]) => [name, file.size]));
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(sizes) };
  const { files: plan } = await (await request(zone.dataset.upload, options)).json();
  const clashes = plan.filter((step) => step.exists).map((step) => step.name);
  if (!clashes.length) return plan;
  const question = `${counted(clashes.length)} of the same name ${clashes.length === 1 ? "is" : "are"} here already: ${listed(clashes)}.`;
  const answer = await ask(question, ["Keep what is here", "Replace"]);
  if (!answer) return [];
  return answer === "Replace" ? plan : plan.filter((step) => !step.exists);
}

const holdThePage = (event) => event.preventDefault(); // to leave it would end the copying

async function send(zone, plan, files) {
  const job = zone.querySelector(".job");
  const stopper = new AbortController();
  const waiting = [...plan];
  const problems = [];
  let sent = 0;
  const showProgress = () => {
    Object.assign(job.querySelector("progress"), { max: plan.length || 1, value: sent });
    job.querySelector(".step").textContent = `Copying: ${sent} of ${plan.length}`;
  };
  const sendInTurn = async () => {
    for (let step; !stopper.signal.aborted && (step = waiting.shift()); showProgress()) {
      const query = new URLSearchParams({ file: step.name, replace: step.exists ? "yes" : "no" });
      try {
        await request(`${zone.dataset.upload}?${query}`, { method: "PUT", body: files.get(step.dropped), signal: stopper.signal });
        sent += 1;
      } catch (error) {
        if (!stopper.signal.aborted) problems.push(`${step.name} was not copied. ${error.message}`);
      }
    }
  };
  job.querySelector("[data-stops]").onclick = () => stopper.abort();
  showProgress();
  job.hidden = false;
  window.addEventListener("beforeunload", holdThePage);
  await Promise.all(Array.from({ length: AT_A_TIME }, sendInTurn));
  window.removeEventListener("beforeunload", holdThePage);
  job.hidden = true;
  zone.querySelector(".outcome").textContent = sent === plan.length ? `Copied ${counted(sent)}.` : `Copied only ${sent} of ${counted(plan.length)}.`;
  showProblem(zone, problems.slice(0, NAMES_SHOWN).join("\n"));
}

async function upload(arriving) {
  const zone = dropZone();
  if (zone.ariaBusy) return showProblem(zone, "Those were not copied. Add them when this copying has ended.");
  zone.ariaBusy = "true";
  zone.querySelector(".outcome").textContent = "";
  showProblem(zone, "");
  try {
    const pairs = await arriving;
    const files = new Map(pairs);
    if (files.size < pairs.length) throw new Error("Two of those files have the same name. Drop the folders that they are in.");
    await send(zone, await agreedPlan(zone, files), files);
    await refresh();
  } catch (error) {
    showProblem(zone, error.message);
  } finally {
    zone.ariaBusy = null;
  }
}

// A file that misses the zone still counts. The browser would otherwise leave the app to show it.
const hasFiles = (event) => event.dataTransfer.types.includes("Files") && event.target.type !== "file";
document.addEventListener("dragover", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  event.dataTransfer.dropEffect = dropZone() ? "copy" : "none";
  dropZone()?.classList.add("over");
});
document.addEventListener("dragleave", () => dropZone()?.classList.remove("over"));
document.addEventListener("drop", (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  dropZone()?.classList.remove("over");
  if (dropZone()) upload(droppedFiles(event.dataTransfer));
});

document.addEventListener("click", ({ target }) => {
  if (target.dataset.picks) document.getElementById(target.dataset.picks).click();
});
document.addEventListener("change", ({ target }) => {
  if (!target.closest("[data-upload]")) return;
  upload([...target.files].map((file) => [file.webkitRelativePath || file.name, file]));
  target.value = "";
});
