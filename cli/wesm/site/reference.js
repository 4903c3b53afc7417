// A formula that is too wide shrinks to fit, as far as it stays legible. Beyond that it scrolls.
for (const box of document.querySelectorAll(".formula")) {
  const scale = (box.clientWidth - 10) / box.firstElementChild.getBoundingClientRect().width;
  if (scale < 1) box.style.fontSize = `${Math.max(scale, 0.65)}em`;
}
