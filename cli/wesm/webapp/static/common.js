// Asking the app, and asking the user.
"use strict";

/** Throws an Error with the app's own message if the request is refused. */
async function request(address, options = {}) {
  const unreachable = document.getElementById("unreachable");
  let response;
  try {
    // Under the page's own policy, some browsers would send "null" as the origin.
    response = await fetch(address, { referrerPolicy: "same-origin", ...options });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    if (!(options.body instanceof File)) unreachable.hidden = false;
    throw new Error(options.body instanceof File ? "It could not be read, or the app does not answer." : "The app does not answer.");
  }
  unreachable.hidden = response.status !== 403;
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: `The app refused that (${response.status}).` }));
  throw new Error(refusal.error);
}

function showProblem(holder, message) {
  const alert = holder.querySelector("p[role=alert]");
  if (alert) Object.assign(alert, { textContent: message, hidden: !message });
}

/** The first answer is the safe one, and has the focus. Escape gives none. */
function ask(question, answers) {
  const dialog = document.getElementById("question");
  const buttons = answers.map((answer) => Object.assign(document.createElement("button"), { textContent: answer, value: answer }));
  document.getElementById("question-text").textContent = question;
  dialog.querySelector(".actions").replaceChildren(...buttons);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
