// A formula that is too wide shrinks to fit, as far as it stays legible. Beyond that it scrolls.
for (const box of document.querySelectorAll(".formula")) {
  const scale = (box.clientWidth - 10) / box.firstElementChild.getBoundingClientRect().width;
  if (scale < 1) box.style.fontSize = `${Math.max(scale, 0.65)}em`;
}

// On a phone a wide table's rows are stacked, so each cell carries its heading.
for (const table of document.querySelectorAll("table:has(th:nth-child(3))")) {
  for (const cell of table.querySelectorAll("td")) cell.dataset.title = table.rows[0].cells[cell.cellIndex].textContent;
}
