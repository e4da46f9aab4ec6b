// Maps of a matrix. The cells are an image; all else stays vector graphics.

/** Reads a layer, whose cells are the upper halves of float64s, trace after trace. */
function readLayer(id) {
  const halves = new Uint32Array(decodeBase64(document.getElementById(id).textContent));
  const words = new Uint32Array(2 * halves.length);
  for (let i = 0; i < halves.length; i++) words[2 * i + 1] = halves[i];
  return new Float64Array(words.buffer);
}

const diverging = (share) => d3.interpolateRdBu(1 - share);

/** Returns colours for cells: a ramp if they have mostly one sign, and otherwise two that meet at zero. */
function colouring(cells, isResidual) {
  const [low, high] = extentOn(linearAxis(""), cells);
  if (!isResidual && (low > -0.15 * high || high < -0.15 * low)) return { domain: [low, high], ramp: d3.interpolateViridis };
  // A few large residuals must not bleach the rest.
  const sizes = d3.range(0, cells.length, cells.length / Math.min(cells.length, 20011)).map((i) => Math.abs(cells[Math.round(i)]));
  const size = (isResidual && d3.quantile(sizes, 0.995)) || Math.max(-low, high);
  return { domain: [-size, size], ramp: diverging, clipped: size < Math.max(-low, high) };
}

/** Returns the range that the cells along a side cover. */
function coverage(side) {
  const v = side.Values, n = v.length;
  return n > 1 && v[0] < v[n - 1] ? [v[0], v[n - 1]] : extentOn(side, v);
}

/** Returns for each pixel the first and last cell in it. */
function cellsByPixel(values, count, valueAt) {
  return d3.range(count).map((i) => {
    const ends = [i + 0.01, i + 0.99].map((edge) => d3.bisectCenter(values, valueAt(edge / count)));
    return [Math.min(...ends), Math.max(...ends)];
  });
}

/** Returns a PNG whose pixels have the colours at shareAt(x, y), or grey where that is NaN. */
function paint(width, height, ramp, shareAt) {
  const canvas = html("canvas", { width, height }), context = canvas.getContext("2d", { willReadFrequently: true });
  const image = context.createImageData(width, height), pixels = new Uint32Array(image.data.buffer);
  const pack = ({ r, g, b }) => (255 << 24) | (b << 16) | (g << 8) | r;
  const colours = d3.range(256).map((i) => pack(d3.rgb(ramp(i / 255)))), absent = pack(d3.rgb("#b4b9bf"));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const share = shareAt(x, y);
      pixels[y * width + x] = Number.isNaN(share) ? absent : colours[Math.round(255 * Math.max(0, Math.min(1, share)))];
    }
  }
  context.putImageData(image, 0, 0);
  return canvas.toDataURL();
}

function picture(box, png) {
  const image = svg("image", { ...box, preserveAspectRatio: "none" });
  image.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", png);
  return image;
}

function addColourBar(chart, box, name, { domain, ramp }) {
  const bar = { x: chart.right + 10, y: box.y, width: 12, height: box.height };
  const scale = d3.scaleLinear(domain, [box.y + box.height, box.y]), { ticks, label: text } = linearTicks(name, ...domain, 5);
  chart.root.append(picture(bar, paint(1, 256, ramp, (_, y) => 1 - y / 255)), svg("rect", { ...bar, fill: "none", stroke: grey }));
  for (const { value, text } of ticks) {
    chart.root.append(svg("path", { d: `M${bar.x + 12},${scale(value)}h3`, stroke: grey }), label(text, bar.x + 17, scale(value) + 4, { "font-size": 11 }));
  }
  chart.upright(text, chart.width - 14, box);
}

/** Returns a map with the first side along it. Its mark method moves the cross-hairs. */
function mapChart(title, name, { First, Second }, cells, colours, width) {
  const chart = new Chart(title, width, { right: 94 }), length = First.Values.length, [low, high] = colours.domain;
  const panel = chart.panel(270, { axis: First, domain: coverage(First), margin: 0 }, { axis: Second, domain: coverage(Second), margin: 0 });
  const { box } = panel, [across, down] = [box.width, box.height].map((size) => Math.round(1.5 * size));
  const columns = cellsByPixel(First.Values, across, (share) => panel.x.invert(box.x + share * box.width));
  const rows = cellsByPixel(Second.Values, down, (share) => panel.y.invert(box.y + share * box.height));
  let hasGaps = false;
  const png = paint(across, down, colours.ramp, (x, y) => {
    let sum = 0, count = 0;
    for (let j = rows[y][0]; j <= rows[y][1]; j++) {
      for (let i = columns[x][0]; i <= columns[x][1]; i++) {
        const cell = cells[j * length + i];
        if (Number.isNaN(cell)) continue;
        sum += cell;
        count++;
      }
    }
    hasGaps ||= count === 0;
    return (sum / count - low) / (high - low);
  });
  const hairs = [svg("path", { stroke: "#fff", "stroke-opacity": 0.8 }), svg("path", { stroke: ink, "stroke-dasharray": "4 4" })];
  panel.add(picture(box, png), ...hairs);
  addColourBar(chart, box, name, colours);
  chart.notes.push(
    colours.clipped ? "About 0.5% lie beyond the colour scale." : "",
    [...columns, ...rows].some(([first, last]) => last > first + 1) ? "Cells that share a pixel are averaged." : "",
    hasGaps ? "Grey cells have no observation." : "");
  chart.mark = ([i, j]) => {
    const d = `M${panel.x(First.Values[i])},${box.y}v${box.height}M${box.x},${panel.y(Second.Values[j])}h${box.width}`;
    for (const hair of hairs) hair.setAttribute("d", d);
  };
  chart.cellAt = (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.root.getScreenCTM().inverse());
    if (x < box.x || x > box.x + box.width || y < box.y || y > box.y + box.height) return null;
    return [d3.bisectCenter(First.Values, panel.x.invert(x)), d3.bisectCenter(Second.Values, panel.y.invert(y))];
  };
  return chart;
}
