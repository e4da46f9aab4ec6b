// Elements, controls and figures. Strings become text nodes, never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  // XML has no place for control characters, and a figure must be valid when saved.
  const printable = (text) => text.replace(/[\0-\x1f\ufffe\uffff]/g, " ");
  node.append(...children.map((child) => (typeof child === "string" ? printable(child) : child)));
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function decodeBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text).buffer;
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes.buffer;
}

/** Adds a section to the page, and returns its parts. */
function addSection(heading, note = "") {
  const controls = html("div", { class: "controls" }), grid = html("div", { class: "grid" });
  const notes = note ? [html("p", { class: "note" }, note)] : [];
  document.getElementById("figures").append(html("section", {}, html("h2", {}, heading), ...notes, controls, grid));
  return { controls, grid };
}

/** Returns a labelled menu, which calls choose with the index of the option chosen. */
function menu(label, options, chosen, choose) {
  const select = html("select", {}, ...options.map((option) => html("option", {}, option)));
  select.selectedIndex = chosen;
  select.onchange = () => choose(select.selectedIndex);
  return html("label", {}, label, select);
}

/**
 * Adds a figure that spans so many twelfths of the page. draw is given the width,
 * and returns a Chart. The figure's redraw method calls it again.
 */
function addFigure(section, span, draw) {
  const holder = html("div"), caption = html("figcaption"), button = html("button", { type: "button" }, "Save SVG");
  const figure = html("figure", { style: `--span: ${span}` }, holder, button, caption);
  figure.redraw = () => {
    figure.chart = draw(span * 91 - 12);
    holder.replaceChildren(figure.chart.finish());
    caption.textContent = figure.chart.notes.join(" ");
  };
  button.onclick = () => save(figure.chart);
  figure.redraw();
  section.grid.append(figure);
  return figure;
}

function save(chart) {
  const text = '<?xml version="1.0" encoding="UTF-8"?>\n' + new XMLSerializer().serializeToString(chart.root);
  const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  const name = chart.title.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-");
  html("a", { href, download: name.slice(0, 80) + ".svg" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
