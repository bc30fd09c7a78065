// Checks that run inside a page. The verdict takes the page's place, for viewers.rs to read.
function run(check, argument) {
  let verdict = "passed";
  try {
    check(argument);
  } catch (error) {
    verdict = error.message;
  }
  document.body.textContent = `\nverdict: ${verdict}\n`;
}

function same(found, wanted) {
  const [a, b] = [found, wanted].map((it) => JSON.stringify(it));
  if (a !== b) throw new Error(`found ${a}, wanted ${b}`);
}

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const visible = () => all("main").filter((main) => main.offsetHeight > 0);
const column = (phase) =>
  all("section", visible()[0]).find((it) => it.querySelector("button").lastChild.data === phase);
const plain = (line) => line.textContent.replace(/^\d+|[₀-₉]/g, "");
const result = (phase, text) =>
  all("p", column(phase)).find((line) => plain(line) === text).querySelector("a");
const litResults = (phase) =>
  all("a.lit:first-of-type", column(phase))
    .map((name) => plain(name.parentElement))
    .filter((line) => line.includes(" = "));

// On an empty function, then figure 1.
function clicks() {
  same(visible().map((main) => main.querySelector("h2").textContent), ["main"]);

  result("input", "y = fadd x, one").click();
  same(litResults("motion"), ["y = fadd l, 1.0", "y = φ y, t"]);
  same(all("section", visible()[0]).filter((it) => !it.querySelector(".lit")).length, 0);

  result("input", "l = fmul c, b").click();
  same(litResults("input"), ["l = fmul c, b"]);
  same(litResults("motion"), ["l = fmul c, b"]);

  result("motion", "l = fmul c, b").click();
  same(litResults("input"), ["l = fmul c, b", "l = fmul d, b"]);
  document.dispatchEvent(new KeyboardEvent("keydown", { key: "Escape" }));
  same(all("main .lit").length, 0);

  all("aside code").find((code) => code.textContent === "s = fmul a, b").click();
  same(litResults("input"), ["s = fmul a, b"]);

  const width = column("input").offsetWidth;
  column("input").querySelector("button").click();
  same(column("input").offsetWidth < 50, true);
  column("input").querySelector("button").click();
  same(column("input").offsetWidth, width);

  const menu = document.querySelector("select");
  menu.selectedIndex = 0;
  menu.dispatchEvent(new Event("change"));
  same(visible().map((main) => main.querySelector("h2").textContent), ["first"]);
}

function names(name) {
  same(all("img").length, 0);
  same(document.querySelector("h2").textContent, name);
  same(all("h4")[1].textContent, `.${name}`);
  same(all(".node a")[0].textContent, `a${name}`);
  same(all("option")[0].textContent, `${name} (1 change)`);
}

function geometry() {
  all("main").forEach((main) => (main.hidden = false));
  same(all(".graph").length > 20, true);
  for (const graph of all(".graph")) {
    const nodes = all(".node", graph).map((node) => node.getBoundingClientRect());
    const covering = (x, y) =>
      nodes.filter((it) => x > it.left + 1 && x < it.right - 1 && y > it.top + 1 && y < it.bottom - 1);
    for (const { left, right, top } of nodes) {
      same([left + 2, right - 2].map((x) => covering(x, top + 2).length), [1, 1]);
    }
    for (const line of all("p, h4", graph).filter((it) => it.textContent.length < 50)) {
      if (line.scrollWidth > line.clientWidth) throw new Error(`${line.textContent} is cut`);
    }
    for (const path of all("path", graph)) {
      const toScreen = path.getScreenCTM();
      for (let along = path.getTotalLength(); along > 0; along -= 15) {
        const { x, y } = path.getPointAtLength(along).matrixTransform(toScreen);
        if (covering(x, y).length > 0) throw new Error(`${path.outerHTML} crosses a node`);
      }
    }
  }
}
