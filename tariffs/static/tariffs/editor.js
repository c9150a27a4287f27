// Keeps the tariff editor's headings in step with what is typed.

const units = JSON.parse(document.getElementById("tariff-units").textContent);

document.addEventListener("input", ({ target }) => {
  if (target.name === "price_unit") {
    for (const label of document.querySelectorAll("[data-unit]")) label.textContent = units[target.value][label.dataset.unit];
  }
  const mirror = document.querySelector(`[data-mirrors="${target.id}"]`);
  if (mirror) mirror.textContent = target.value;
});
