"use strict";
const functions = [...document.querySelectorAll("main")];
const chooser = document.querySelector("select");
let chosen = null;

function show(index) {
  functions.forEach((main, at) => (main.hidden = at !== index));
  chooser.selectedIndex = index;
  for (const sheet of functions[index]?.querySelectorAll(".sheet:has(> .graph)") ?? []) {
    reveal(sheet, [sheet.querySelector("h4")]);
  }
}

// The values that are `value` at each step: those it becomes, and those that became it. Links are
// followed only away from `step`, so two values that merge later stay apart before.
function follow(links, step, value) {
  const sets = [];
  const across = (known, pairs, near, far) =>
    new Set([...known, ...pairs.filter((pair) => known.has(pair[near])).map((pair) => pair[far])]);
  sets[step] = new Set([value]);
  for (let at = step + 1; at < links.length; at++) sets[at] = across(sets[at - 1], links[at], 0, 1);
  for (let at = step; at > 0; at--) sets[at - 1] = across(sets[at], links[at], 1, 0);
  return sets;
}

// Scrolls a column to the first of `elements`, unless one of them is in sight.
function reveal(sheet, elements) {
  const view = sheet.getBoundingClientRect();
  const inRows = (box) => box.bottom > view.top && box.top < view.bottom;
  const inColumns = (box) => box.left >= view.left && box.right <= view.right;
  // The node is asked first, since asking inside a listing's node makes the browser lay it out.
  const isSeen = (element) =>
    inRows(element.closest(".node").getBoundingClientRect()) &&
    [inRows, inColumns].every((holds) => holds(element.getBoundingClientRect()));
  if (elements.length === 0 || elements.some(isSeen)) return;
  const box = elements[0].getBoundingClientRect();
  if (!inRows(box)) sheet.scrollTop += box.top - view.top - view.height / 3;
  if (!inColumns(box)) sheet.scrollLeft += box.left + box.width / 2 - view.left - view.width / 2;
}

function light(name) {
  document.querySelectorAll("main .lit").forEach((old) => old.classList.remove("lit"));
  chosen = name === chosen ? null : name;
  if (!chosen) return;
  const main = name.closest("main");
  const links = JSON.parse(main.querySelector("script").textContent);
  const step = Number(name.closest("[data-step]").dataset.step);
  const sets = follow(links, step, Number(name.dataset.v));
  // What has a step is a column, or a quotation in a remark.
  for (const part of main.querySelectorAll("[data-step]")) {
    const values = sets[part.dataset.step];
    for (const other of part.dataset.v ? [part] : part.querySelectorAll("[data-v]")) {
      if (values.has(Number(other.getAttribute("data-v")))) other.classList.add("lit");
    }
  }
  for (const sheet of main.querySelectorAll(".sheet")) reveal(sheet, [...sheet.querySelectorAll(".lit")]);
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("section button");
  if (button) {
    button.setAttribute("aria-expanded", !button.closest("section").classList.toggle("folded"));
  } else if (target.closest("main")) {
    light(target.closest("[data-v]"));
  }
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Escape") light(null);
  if (key === "Enter" && target.matches("[data-v]")) light(target);
});

for (const main of functions) {
  const changes = Number(main.dataset.changes);
  const name = main.querySelector("h2").textContent;
  chooser.add(new Option(`${name} (${changes} ${changes === 1 ? "change" : "changes"})`));
}
chooser.hidden = functions.length < 2;
chooser.addEventListener("change", () => show(chooser.selectedIndex));
document.body.classList.add("scripted");
show(Math.max(0, functions.findIndex((main) => main.dataset.changes !== "0")));
