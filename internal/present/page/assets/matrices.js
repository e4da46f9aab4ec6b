// The fit to a matrix.

/** Figures elsewhere on the page follow a matrix's first axis: this has {axis, figures} by its label. */
const sharedAxes = new Map();

function blockNote({ First, Second }) {
  if (First.Step * Second.Step === 1) return "";
  return `The ${whole(First.Count)} × ${whole(Second.Count)} cells are shown as means of blocks of ${First.Step} × ${Second.Step}, which are less noisy than single cells.`;
}

/** Draws the data, fit and residuals along one side, at the cells that index gives. */
function cutChart(response, side, other, at, index, layers, width) {
  const chart = new Chart(`${response.Label} at ${other.Label} = ${short(other.Values[at], 5)}`, width), X = side.Values;
  const [Y, residual, Residual] = layers.map((cells) => X.map((_, i) => cells[index(i)]));
  const fit = Y.map((y, i) => y - residual[i]), axis = linearAxis(response.Label), x = { axis: side, domain: extentOn(side, X) };
  chart.legend([{ name: "data", style: styleOf(0), points: true }, { name: "fit", style: styleOf(1), line: true }]);
  const panel = chart.panel(170, x, { axis, domain: extentOn(axis, Y, fit) }, { stacked: true });
  drawZero(panel);
  drawPoints(panel, X, Y, styleOf(0));
  drawLine(panel, X, fit, styleOf(1));
  drawResiduals(chart, 64, x, response, [{ X, Residual }], [styleOf(0)]);
  chart.notes.push(Y.every(Number.isNaN) ? "There are no observations here." : "", blockNote(response.Matrix));
  return chart;
}

function largestFit([data, residuals]) {
  let at = 0, largest = 0;
  for (let i = 0; i < data.length; i++) {
    const size = Math.abs(data[i] - residuals[i]);
    if (size > largest) [at, largest] = [i, size];
  }
  return at;
}

function addMatrix(response, number) {
  const matrix = response.Matrix, { First, Second } = matrix, length = First.Values.length;
  const layers = [0, 1].map((layer) => readLayer(`layer-${number}-${layer}`));
  layers.push(response.Weighted ? readLayer(`layer-${number}-2`) : layers[1]);
  const section = addSection(headed("Fit", response), `Click or drag on a map to pick the trace and the spectrum. ${exactNote(response)}`);

  const peak = largestFit(layers);
  let picked = [peak % length, Math.floor(peak / length)];

  const maps = [["Data", response.Label, layers[0]], ["Residuals", residualAxis(response).Label, layers[2]]].map(([title, name, cells], i) => {
    const colours = colouring(cells, i === 1);
    const figure = addFigure(section, 6, (width) => {
      const chart = mapChart(title, name, matrix, cells, colours, width);
      chart.notes.push(blockNote(matrix));
      chart.mark(picked);
      return chart;
    });
    figure.classList.add("map");
    figure.onpointerdown = figure.onpointermove = (event) => event.buttons === 1 && pick(figure.chart.cellAt(event));
    return figure;
  });
  const cuts = [
    addFigure(section, 6, (width) => cutChart(response, First, Second, picked[1], (i) => picked[1] * length + i, layers, width)),
    addFigure(section, 6, (width) => cutChart(response, Second, First, picked[0], (j) => j * length + picked[0], layers, width)),
  ];
  const sliders = [First, Second].map((side, i) => {
    const slider = html("input", { type: "range", min: 0, max: side.Values.length - 1, value: picked[i] });
    slider.oninput = () => pick(sliders.map((s) => s.valueAsNumber));
    section.controls.append(html("label", {}, side.Label, slider));
    return slider;
  });
  function pick(cell) {
    if (!cell) return;
    picked = cell;
    sliders.forEach((slider, i) => (slider.value = cell[i]));
    for (const map of maps) map.chart.mark(cell);
    for (const cut of cuts) cut.redraw();
  }

  const figures = [...maps, ...cuts, ...addSingular(response)];
  sharedAxes.set(First.Label, { axis: First, figures });
  for (const side of [First, Second]) {
    section.controls.append(scaleControl(side, side.Values[0] > 0, () => figures.forEach((figure) => figure.redraw())));
  }
}

/** Adds the singular values and vectors, and returns the figures of the vectors. */
function addSingular(response) {
  const matrix = response.Matrix, names = [response.Weighted ? "weighted data" : "data", `${residualAxis(response).Label}s`];
  const section = addSection(headed("Singular values and residuals", response));
  const kinds = [["Data", "data", 3], ["Residual", "residuals", 2]];
  const values = (width) => {
    const chart = new Chart("Singular values", width), axis = { Label: "singular value", Scale: "log" };
    chart.legend(names.map((name, i) => ({ name, style: styleOf(i), points: true })));
    const x = { axis: { ...linearAxis("component"), Ticks: matrix.Data.length }, domain: [0.7, matrix.Data.length + 0.3] };
    const panel = chart.panel(170, x, { axis, domain: extentOn(axis, matrix.Data, matrix.Residual), margin: 0.1 });
    kinds.forEach(([kind], i) => {
      const xs = matrix[kind].map((_, rank) => rank + 1);
      drawLine(panel, xs, matrix[kind], { ...styleOf(i), width: 0.8 });
      drawPoints(panel, xs, matrix[kind], styleOf(i));
    });
    chart.notes.push("Pure noise would have nearly equal values.");
    return chart;
  };
  return kinds.flatMap(([kind, name, usual], row) => {
    if (row === 0) addFigure(section, 4, values);
    else addQuantiles(section, response, 4, 189);
    let count = Math.min(usual, matrix.First[kind]?.length ?? 0);
    if (!count) return [];
    const figures = [matrix.First, matrix.Second].map((side) =>
      addFigure(section, 4, (width) => vectorChart(`Vectors of the ${name}`, side, side[kind].slice(0, count), width)));
    section.controls.append(menu(`Vectors of the ${name}`, matrix.First[kind].map((_, i) => String(i + 1)), count - 1, (i) => {
      count = i + 1;
      figures.forEach((figure) => figure.redraw());
    }));
    return figures;
  });
}

function vectorChart(title, side, vectors, width) {
  const chart = new Chart(title, width), axis = linearAxis("singular vector");
  const styles = vectors.map((_, i) => ({ ...styleOf(i), width: i ? 1 : 1.5 }));
  chart.legend(styles.map((style, i) => ({ name: String(i + 1), style, line: true })));
  const panel = chart.panel(170, { axis: side, domain: extentOn(side, side.Positions) }, { axis, domain: extentOn(axis, ...vectors) });
  drawZero(panel);
  for (let i = vectors.length - 1; i >= 0; i--) drawLine(panel, side.Positions, vectors[i], styles[i]);
  if (side.Positions.length < side.Count) chart.notes.push("Neighbouring values are averaged.");
  return chart;
}
