// Small habits that every page shares.

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("global-search");
  if (event.key === "/" && search && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    search.select();
  }
});

// A confirmation covers the warnings shown, not those that other values would bring.
document.addEventListener("input", (event) => {
  const confirmation = event.target.form?.querySelector("#confirmed");
  if (confirmation && confirmation !== event.target) confirmation.checked = false;
});

for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ target }) => {
    if (!target.matches(".loading")) return;
    target.className = "alert alert-warning";
    target.removeAttribute("aria-busy");
    target.textContent = document.body.dataset.loadError;
  });
}

const firstField =
  document.querySelector("#page-form :is(input, select, textarea).is-invalid") ??
  document.querySelector("#confirmed") ??
  document.querySelector("[autofocus]") ??
  document.querySelector("#page-form :is(input:not([type=hidden]), select, textarea):enabled");
firstField?.focus();
