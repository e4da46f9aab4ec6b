// A chart is a title, a legend and panels from top to bottom. All its styles are
// attributes, so that it looks the same when saved.

const ink = "#1c2128", grey = "#6e7781";
const fontFamily = "Helvetica, Arial, sans-serif";
const ruler = document.createElement("canvas").getContext("2d");
let clipCount = 0;

function textWidth(text, size) {
  ruler.font = `${size}px ${fontFamily}`;
  return ruler.measureText(text).width;
}

/** Shortens text to a width, in the middle: its end may hold a unit or a power of ten. */
function fitted(text, size, width) {
  const letters = [...text];
  let keep = Math.min(letters.length, 200);
  const shortened = () => (keep < letters.length ? [...letters.slice(0, keep >> 1), "…", ...letters.slice(-(keep + 1 >> 1))].join("") : text);
  while (keep > 1 && textWidth(shortened(), size) > width) keep--;
  return shortened();
}

const label = (text, x, y, attributes = {}) => svg("text", { x, y, fill: ink, ...attributes }, text);

class Chart {
  constructor(title, width, { left = 66, right = 14 } = {}) {
    Object.assign(this, { title, width, left, right: width - right, bottom: 26, notes: [] });
    this.root = svg("svg", { role: "img", "font-family": fontFamily, "font-size": 12 },
      svg("title", {}, title),
      svg("rect", { width: "100%", height: "100%", fill: "#fff" }),
      label(fitted(title, 14, width - 100), 12, 15, { "font-size": 13, "font-weight": "bold" }));
  }

  /** Adds a legend of {name, style, line, points}. */
  legend(entries) {
    let x = this.left;
    for (const entry of entries) {
      const name = fitted(entry.name, 12, this.right - this.left - 30), width = textWidth(name, 12) + 40;
      if (x + width - 14 > this.right && x > this.left) [x, this.bottom] = [this.left, this.bottom + 16];
      const y = this.bottom + 6;
      if (entry.line) this.root.append(svg("path", { d: `M${x},${y}h20`, ...stroke(entry.style) }));
      if (entry.points) this.root.append(svg("path", { d: marker(entry.style, x + 10, y, 3.2), fill: entry.style.colour }));
      this.root.append(label(name, x + 25, y + 4));
      x += width;
    }
    this.bottom += 19;
  }

  /**
   * Adds a panel, and returns it as {x, y, add}. x and y are {axis, domain, margin}.
   * One that is stacked on another leaves the horizontal labels to that.
   */
  panel(height, x, y, { stacked = false } = {}) {
    const { left, right } = this, top = this.bottom, bottom = top + height, id = `clip${++clipCount}`;
    const box = { x: left, y: top, width: right - left, height };
    const marks = svg("g", { "clip-path": `url(#${id})` });
    const panel = {
      box, add: (...nodes) => marks.append(...nodes),
      x: makeScale(x.axis, x.domain, [left, right], x.margin ?? 0.025),
      y: makeScale(y.axis, y.domain, [bottom, top], y.margin ?? 0.06),
    };
    this.root.append(svg("clipPath", { id }, svg("rect", box)), marks, svg("rect", { ...box, fill: "none", stroke: grey }));
    this.verticalAxis(y.axis, panel.y, box);
    this.bottom = bottom + this.horizontalAxis(x.axis, panel.x, bottom, stacked);
    if (x.axis.Scale === "linear-log") guide(panel, `M${panel.x(x.axis.Knee)},${top}V${bottom}`, "2 3");
    return panel;
  }

  verticalAxis(axis, scale, box) {
    const { ticks, label: name } = ticksOf(axis, scale.domain, Math.max(3, box.height / 50));
    for (const { value, text } of ticks) {
      this.root.append(svg("path", { d: `M${box.x},${scale(value)}h${text ? -5 : -2.5}`, stroke: grey }));
      if (text) this.root.append(label(text, box.x - 7, scale(value) + 4, { "text-anchor": "end", "font-size": 11 }));
    }
    this.upright(name, 14, box);
  }

  /** Writes a label up the side of a box, in two lines if it is long. */
  upright(text, x, box) {
    const room = box.height + 20, middle = box.y + box.height / 2, cut = text.lastIndexOf(" ", text.length * 0.6);
    const lines = textWidth(text, 12) > room && cut > 0 ? [text.slice(0, cut), text.slice(cut)] : [text];
    const size = lines.length > 1 ? 11 : 12;
    lines.forEach((line, i) => {
      const transform = `translate(${x + 12 * i - 3 * (lines.length - 1)},${middle}) rotate(-90)`;
      this.root.append(label(fitted(line, size, room), 0, 0, { "text-anchor": "middle", "font-size": size, transform }));
    });
  }

  /** Returns the height that the axis takes. */
  horizontalAxis(axis, scale, y, stacked) {
    const { ticks, label: name } = ticksOf(axis, scale.domain, Math.max(3, (this.right - this.left) / 80));
    const depth = axis.Categories ? Math.min(70, Math.max(...ticks.map((t) => textWidth(t.text, 11)))) : 8;
    for (const { value, text } of ticks) {
      const x = scale(value);
      this.root.append(svg("path", { d: `M${x},${y}v${text ? 5 : 2.5}`, stroke: grey }));
      if (!text || stacked) continue;
      this.root.append(axis.Categories
        ? label(fitted(text, 11, depth), 0, 0, { "text-anchor": "end", "font-size": 11, transform: `translate(${x + 4},${y + 8}) rotate(-90)` })
        : label(text, x, y + 17, { "text-anchor": "middle", "font-size": 11 }));
    }
    if (stacked) return 10;
    this.root.append(label(fitted(name, 12, this.width - 80), (this.left + this.right) / 2, y + depth + 26, { "text-anchor": "middle" }));
    return depth + 34;
  }

  finish() {
    const size = { width: this.width, height: this.bottom, viewBox: `0 0 ${this.width} ${this.bottom}` };
    return fill(this.root, size, [svg("desc", {}, this.notes.join(" "))]);
  }
}
