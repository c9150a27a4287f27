// The reading grid: Enter and the arrows move within a column, and each row is checked as it is typed.

(() => {
  const form = document.querySelector(".reading-grid");
  const timers = new WeakMap();
  let saving = false;

  function check(row) {
    clearTimeout(timers.get(row));
    timers.delete(row);
    row.querySelector(".value").classList.remove("is-invalid");
    htmx.trigger(row.querySelector(".check"), "check");
  }

  form.addEventListener("input", ({ target }) => {
    const row = target.closest("tbody tr");
    if (!row) return;
    clearTimeout(timers.get(row));
    timers.set(row, setTimeout(() => check(row), 400));
  });

  form.addEventListener("focusout", ({ target }) => {
    const row = target.closest("tbody tr");
    if (row && timers.has(row)) check(row);
  });

  form.addEventListener("keydown", (event) => {
    const box = event.target;
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) return form.requestSubmit();
    if (!box.matches("tbody input") || !["Enter", "ArrowDown", "ArrowUp"].includes(event.key)) return;
    event.preventDefault();
    const row = box.closest("tr");
    if (event.key === "Enter" && box.matches(".day")) return row.querySelector(".value").select();
    const upwards = event.key === "ArrowUp" || event.shiftKey;
    const next = upwards ? row.previousElementSibling : row.nextElementSibling;
    if (next) next.querySelector(box.matches(".day") ? ".day" : ".value").select();
    else if (!upwards) (form.querySelector("#confirmed") ?? form.querySelector("#save")).focus();
  });

  form.addEventListener("submit", () => (saving = true));

  window.addEventListener("beforeunload", (event) => {
    if (!saving && [...form.querySelectorAll(".value")].some((box) => box.value)) event.preventDefault();
  });
})();
