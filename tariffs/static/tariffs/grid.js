// Tables of input boxes behave like a spreadsheet: Enter and the arrows move by rows, and a pasted block fills cells.

const BOX = "input[type=text]:not([readonly])";

function rowsOf(box) {
  return [...box.closest("tbody").rows].filter((row) => row.querySelector(BOX));
}

function boxAt(row, column) {
  return row?.cells[column]?.querySelector(BOX);
}

document.addEventListener("keydown", (event) => {
  const step = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step || !event.target.matches(`.entry-grid ${BOX}`)) return;
  event.preventDefault();
  if (event.ctrlKey && event.key === "Enter") return event.target.form.requestSubmit();
  const rows = rowsOf(event.target);
  const next = rows[rows.indexOf(event.target.closest("tr")) + step];
  const box = boxAt(next, event.target.closest("td").cellIndex);
  box?.focus();
  box?.select();
});

document.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
  if (!event.target.matches(`.entry-grid ${BOX}`) || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const lines = text.split(/\r?\n/);
  const top = rowsOf(event.target).indexOf(event.target.closest("tr"));
  const left = event.target.closest("td").cellIndex;
  const addRow = event.target.closest("fieldset")?.querySelector("[data-add-row]");
  const missing = Math.min(top + lines.length - rowsOf(event.target).length, 300);
  for (let added = 0; addRow && added < missing; added++) addRow.click();
  const rows = rowsOf(event.target);
  lines.forEach((line, down) => {
    line.split("\t").forEach((cell, across) => {
      const box = boxAt(rows[top + down], left + across);
      if (!box) return;
      box.value = /^[\s–—-]*$/.test(cell) ? "" : cell.trim();
      box.dispatchEvent(new Event("input", { bubbles: true }));
    });
  });
});

// A formset's rows may be spread over several tables, each with the template of its part.
document.addEventListener("click", ({ target }) => {
  const prefix = target.dataset.addRow;
  if (!prefix) return;
  const total = document.getElementById(`id_${prefix}-TOTAL_FORMS`);
  for (const template of document.querySelectorAll(`[data-rows="${prefix}"] > template`)) {
    template.insertAdjacentHTML("beforebegin", template.innerHTML.replaceAll("__prefix__", total.value));
  }
  document.querySelector(`[name^="${prefix}-${total.value}-"]`).focus();
  total.value = Number(total.value) + 1;
});
