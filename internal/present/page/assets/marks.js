// What is drawn in a panel. A style is {colour, shape, dash}.

// Okabe and Ito's colours, without the yellow. Shapes and dashes tell series apart in grey.
const palette = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2128"];
const dashes = ["none", "7 3", "2 2.5", "8 3 2 3"];

/** Returns the style of series i of n. More than the palette holds go along a ramp. */
function styleOf(i, n = 1) {
  return { colour: n <= palette.length ? palette[i] : d3.interpolateViridis((0.88 * i) / (n - 1)), shape: i % 4 };
}

const dashed = (i, n) => ({ ...styleOf(i, n), dash: dashes[i % dashes.length] });
const stroke = (style) => ({ fill: "none", stroke: style.colour, "stroke-width": style.width ?? 1.7, "stroke-dasharray": style.dash ?? "none", "stroke-linejoin": "round" });

/** Rounds a coordinate, and keeps it where renderers can follow. */
const pixel = (v) => Math.round(Math.max(-1e5, Math.min(1e5, v)) * 100) / 100;

function marker({ shape }, x, y, r) {
  const [a, b, c] = [0.9 * r, 1.25 * r, 2 * r].map(pixel);
  switch (shape) {
    case 1: return `M${pixel(x - a)},${pixel(y - a)}h${2 * a}v${2 * a}h${-2 * a}z`;
    case 2: return `M${pixel(x)},${pixel(y - b)}l${b},${c}h${-2 * b}z`;
    case 3: return `M${pixel(x)},${pixel(y - b)}l${b},${b}l${-b},${b}l${-b},${-b}z`;
    default: return `M${pixel(x - r)},${pixel(y)}a${r},${r} 0 1 0 ${c},0a${r},${r} 0 1 0 ${-c},0`;
  }
}

const showable = (panel, xs, ys) => (i) => Number.isFinite(panel.x(xs[i]) + panel.y(ys[i]));

/** Draws points, the smaller the more there are in the panel. */
function drawPoints(panel, xs, ys, style, crowd = xs.length) {
  const r = crowd <= 80 ? 3.2 : crowd <= 400 ? 2.2 : 1.4;
  const d = d3.range(xs.length).filter(showable(panel, xs, ys)).map((i) => marker(style, panel.x(xs[i]), panel.y(ys[i]), r));
  panel.add(svg("path", { d: d.join(""), fill: style.colour, "fill-opacity": crowd <= 80 ? 0.9 : 0.6 }));
}

function drawLine(panel, xs, ys, style) {
  const line = d3.line((i) => pixel(panel.x(xs[i])), (i) => pixel(panel.y(ys[i]))).defined(showable(panel, xs, ys));
  panel.add(svg("path", { d: line(d3.range(xs.length)) ?? "", ...stroke(style) }));
}

/** Returns the pixel of a lower end, which on a logarithmic axis may lie below all. */
const lowerEnd = (panel, y) => pixel(Number.isNaN(panel.y(y)) ? Infinity : panel.y(y));

function drawBand(panel, { X, Low, High }, style) {
  const area = d3.area((i) => pixel(panel.x(X[i])), (i) => lowerEnd(panel, Low[i]), (i) => pixel(panel.y(High[i])));
  panel.add(svg("path", { d: area.defined(showable(panel, X, High))(d3.range(X.length)) ?? "", fill: style.colour, "fill-opacity": 0.2 }));
}

function drawBars(panel, xs, lows, highs, style, opacity = 0.7) {
  const bar = (i) => `M${pixel(panel.x(xs[i]))},${lowerEnd(panel, lows[i])}V${pixel(panel.y(highs[i]))}`;
  const d = d3.range(xs.length).filter(showable(panel, xs, highs)).map(bar).join("");
  panel.add(svg("path", { d, stroke: style.colour, "stroke-width": style.width ?? 1.2, "stroke-opacity": opacity }));
}

function guide(panel, d, dash = "none") {
  panel.add(svg("path", { d, fill: "none", stroke: "#9aa2ab", "stroke-dasharray": dash }));
}

function drawZero(panel) {
  if (Number.isFinite(panel.y(0))) guide(panel, `M${panel.box.x},${pixel(panel.y(0))}h${panel.box.width}`);
}

function drawDiagonal(panel) {
  drawLine(panel, panel.x.domain, panel.x.domain, { colour: grey, width: 1 });
}

/** Returns the domain about zero that holds the lists. */
function symmetric(...lists) {
  const size = Math.max(0, ...lists.flatMap((list) => d3.extent(list ?? [])).filter(Number.isFinite).map(Math.abs)) || 1;
  return [-size, size];
}

/** Widens a domain to hold the bands, as far as that leaves the lines legible. */
function withBands(axis, [low, high], bands) {
  const [forward, back] = transformOf(axis), room = (forward(high) - forward(low)) / 3;
  const [from, to] = extentOn(axis, [low, high], ...bands.flatMap((b) => [b.Low, b.High]));
  return [Math.max(from, back(forward(low) - room)), Math.min(to, back(forward(high) + room))];
}

/** Returns a domain that holds the values, and their intervals but for any vastly longer than the rest. */
function withIntervals(axis, bands) {
  const [low, high] = extentOn(axis, ...bands.map((b) => b.Y));
  const reaches = (b) => [b.Low, b.High].flatMap((ends) => Array.from(ends, (end, i) => Math.abs(end - b.Y[i]))).filter((r) => r > 0 && r < Infinity);
  const room = Math.max(high - low, ...bands.map((b) => 10 * (d3.quantile(reaches(b), 0.25) ?? 0)));
  const [from, to] = extentOn(axis, ...bands.flatMap((b) => [b.Y, b.Low, b.High]));
  return [Math.max(from, low - room), Math.min(to, high + room)];
}

/** Returns a band whose open ends lie at the panel's edges. Two ends that are NaN are no interval. */
function toEdges(panel, band) {
  const close = (ends, others, edge) => ends.map((end, i) => (Number.isFinite(end) || (Number.isNaN(end) && Number.isNaN(others[i])) ? end : edge));
  return { ...band, Low: close(band.Low, band.High, panel.y.domain[0]), High: close(band.High, band.Low, panel.y.domain[1]) };
}

function edgeNote(panel, bands) {
  const [bottom, top] = panel.y.domain, drawn = bands.map((band) => toEdges(panel, band));
  return drawn.some((b) => b.Low.some((y) => y <= bottom) || b.High.some((y) => y >= top)) ? "An interval that meets the edge is open, or goes on beyond it." : "";
}
