// The guided forms show only the steps, fields and groups that the answers so far call for.

(() => {
  const form = document.getElementById("page-form");
  const field = (name) => form.elements.namedItem(name);
  const groupLists = new Map(
    ["group", "operator_group"].filter(field).map((name) => [name, [...field(name).querySelectorAll("optgroup")]]),
  );
  // A proposal fills a group only until the clerk has chosen one.
  const chosenByClerk = new Set([...groupLists.keys()].filter((name) => field(name).value));

  function show(id, visible) {
    const part = document.getElementById(id);
    if (!part) return;
    part.hidden = !visible;
    for (const control of part.querySelectorAll("input, select")) control.disabled = !visible;
  }

  function offerGroups(name, issuer) {
    const select = field(name);
    if (!select) return;
    const { value } = select;
    const chosen = issuer?.value && !issuer.disabled && issuer.selectedOptions?.[0].text;
    const wanted = groupLists.get(name).filter((list) => !chosen || list.label.replace(/\s+/g, " ") === chosen);
    if (wanted.length === select.children.length - 1 && wanted.every((list) => list.isConnected)) return;
    select.replaceChildren(select.firstElementChild, ...wanted);
    select.value = value;
    if (select.selectedIndex < 0) {
      select.value = "";
      chosenByClerk.delete(name);
    }
  }

  function update() {
    const occupant = field("occupant")?.value;
    if (occupant) {
      show("div_id_known_customer", occupant === "known_customer");
      show("div_id_known_contract", occupant === "known_contract");
      show("step-customer", occupant === "new");
      show("step-contract", occupant !== "known_contract");
    }
    const saleOnly = occupant !== "known_contract" && field("contract-kind")?.value === "sale";
    show("div_id_operator", !saleOnly);
    show("div_id_operator_group", !saleOnly);
    offerGroups("group", field("contract-seller"));
    offerGroups("operator_group", field("operator"));
  }

  form.addEventListener("change", ({ target }) => {
    if (groupLists.has(target.name)) chosenByClerk.add(target.name);
    update();
  });

  form.addEventListener("input", ({ target }) => {
    const proposal = form.querySelector(".proposal");
    const inputs = ["contract-kind", "occupant", ...proposal.getAttribute("hx-params").split(",")];
    if (inputs.includes(target.name)) htmx.trigger(proposal, "propose");
  });

  form.addEventListener("click", ({ target }) => {
    if (!target.matches(".proposal button")) return;
    field(target.dataset.field).value = target.value;
    chosenByClerk.add(target.dataset.field);
  });

  form.addEventListener("htmx:afterSwap", () => {
    for (const name of groupLists.keys()) {
      if (chosenByClerk.has(name)) continue;
      field(name).value = form.querySelector(`[data-proposed][data-field=${name}]`)?.value ?? "";
    }
  });

  update();
})();
