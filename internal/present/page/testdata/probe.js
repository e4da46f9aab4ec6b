// Uses the page as a reader would, and writes what it finds in place of the body.
// It runs ahead of the page's scripts, so that it hears of their errors.
const findings = { Errors: [], Requests: [], Saved: [], Names: [] };
addEventListener("error", (event) => findings.Errors.push(event.message));
addEventListener("securitypolicyviolation", (event) => findings.Requests.push(event.blockedURI));

addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const drawings = () => all("figure svg").map((drawing) => drawing.outerHTML.replace(/clip\d+/g, ""));
  const titles = () => all("figure svg > title").map((title) => title.textContent);
  findings.Title = document.title;
  findings.Text = document.querySelector("main").textContent;

  const map = document.querySelector("figure.map image");
  if (map) {
    const before = drawings(), box = map.getBoundingClientRect();
    map.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true, buttons: 1, clientX: box.right - 1, clientY: box.top + 1 }));
    findings.Picked = titles().filter((_, i) => drawings()[i] !== before[i]);
  }

  findings.Titles = titles();
  const download = (parts) => findings.Saved.push(parts.join(""));
  window.Blob = class extends Blob {
    constructor(parts, options) {
      super(parts, options);
      download(parts);
    }
  };
  HTMLAnchorElement.prototype.click = function () {
    findings.Names.push(this.download);
  };
  for (const button of all("figure > button")) button.click();

  for (const box of all("[type=checkbox]")) box.click();
  for (const select of all("select")) {
    for (let i = 0; i < Math.min(3, select.length); i++) {
      select.selectedIndex = i;
      select.dispatchEvent(new Event("change"));
      const broken = drawings().join().replace(/base64,[^"]*/g, "").match(/.{0,40}(NaN|Infinity|undefined)/);
      if (broken) findings.Errors.push(broken[0]);
    }
  }

  findings.Foreign = all("body b, body img, main script").length;
  findings.Requests.push(...performance.getEntriesByType("resource").map((entry) => entry.name));
  setTimeout(() => {
    const bytes = new TextEncoder().encode(JSON.stringify(findings));
    document.body.textContent = `[findings ${btoa(Array.from(bytes, (b) => String.fromCharCode(b)).join(""))}]`;
  }, 50);
});
