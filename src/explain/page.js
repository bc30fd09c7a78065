"use strict";
const functions = [...document.querySelectorAll("main")];
const chooser = document.querySelector("select");
let chosen = null;

function show(index) {
  functions.forEach((main, at) => (main.hidden = at !== index));
  chooser.selectedIndex = index;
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

// Scrolls a column to its first lit name, unless one is in sight.
function reveal(sheet) {
  const lit = [...sheet.querySelectorAll(".lit")];
  const view = sheet.getBoundingClientRect();
  const inSight = (box) => box.bottom > view.top && box.top < view.bottom;
  const isSeen = (name) =>
    inSight(name.closest(".node").getBoundingClientRect()) && inSight(name.getBoundingClientRect());
  if (lit.length > 0 && !lit.some(isSeen)) {
    sheet.scrollTop += lit[0].getBoundingClientRect().top - view.top - view.height / 3;
  }
}

function light(name) {
  document.querySelectorAll("main .lit").forEach((old) => old.classList.remove("lit"));
  chosen = name === chosen ? null : name;
  if (!chosen) return;
  const main = name.closest("main");
  const links = JSON.parse(main.querySelector("script").textContent);
  const stepOf = (element) => Number(element.closest("[data-step]").dataset.step);
  const sets = follow(links, stepOf(name), Number(name.dataset.v));
  for (const other of main.querySelectorAll("[data-v]")) {
    if (sets[stepOf(other)].has(Number(other.dataset.v))) other.classList.add("lit");
  }
  main.querySelectorAll(".sheet").forEach(reveal);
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
