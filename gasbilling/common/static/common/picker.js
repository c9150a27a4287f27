// The type-ahead of PickerField. The hidden input holds the chosen id, and fires "change".

(() => {
  const parts = (box) => {
    const picker = box.closest(".picker");
    return { picker, hidden: picker.querySelector("[type=hidden]"), list: picker.querySelector("ul") };
  };

  function show(box, open) {
    parts(box).list.hidden = !open;
    box.setAttribute("aria-expanded", open);
  }

  function highlight(box, option) {
    for (const each of parts(box).list.children) each.setAttribute("aria-selected", each === option);
    box.setAttribute("aria-activedescendant", option?.id ?? "");
  }

  function choose(box, option) {
    const { hidden } = parts(box);
    hidden.value = option.dataset.id;
    box.value = option.dataset.label;
    show(box, false);
    hidden.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function optionFor(result, id) {
    const option = Object.assign(document.createElement("li"), { id, role: "option", textContent: result.label });
    Object.assign(option.dataset, { id: result.id, label: result.label });
    option.append(Object.assign(document.createElement("small"), { textContent: result.detail }));
    return option;
  }

  async function search(box) {
    const { picker, list } = parts(box);
    const text = box.value;
    const response = await fetch(`${picker.dataset.url}?${new URLSearchParams({ q: text })}`);
    const { results } = response.ok && !response.redirected ? await response.json() : { results: [] };
    if (text !== box.value || document.activeElement !== box) return;
    list.replaceChildren(...results.map((result, index) => optionFor(result, `${list.id}-${index}`)));
    if (!results.length) list.append(Object.assign(document.createElement("li"), { textContent: picker.dataset.none }));
    highlight(box, list.querySelector("[role=option]"));
    show(box, text.trim() !== "");
  }

  function onBox(type, handle) {
    document.addEventListener(type, (event) => {
      if (event.target.matches?.(".picker [role=combobox]")) handle(event.target, event);
    });
  }

  let timer;
  onBox("input", (box) => {
    parts(box).hidden.value = "";
    clearTimeout(timer);
    timer = setTimeout(() => search(box), 150);
  });

  onBox("keydown", (box, event) => {
    const { list } = parts(box);
    const current = list.querySelector("[aria-selected=true]");
    if (event.key === "Escape") show(box, false);
    if (list.hidden || !current) return;
    if (event.key === "ArrowDown") highlight(box, current.nextElementSibling ?? current);
    if (event.key === "ArrowUp") highlight(box, current.previousElementSibling ?? current);
    if (event.key === "Enter" || event.key === "Tab") choose(box, current);
    if (["ArrowDown", "ArrowUp", "Enter"].includes(event.key)) event.preventDefault();
  });

  onBox("focusout", (box) => {
    show(box, false);
    if (!parts(box).hidden.value) box.value = "";
  });

  document.addEventListener("mousedown", (event) => {
    const option = event.target.closest(".picker [role=option]");
    if (!option) return;
    event.preventDefault();
    choose(option.closest(".picker").querySelector("[role=combobox]"), option);
  });
})();
