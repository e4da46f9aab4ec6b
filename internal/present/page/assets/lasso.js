// The path of the lasso.

/** Adds a panel against the bound, with a line at the job's, or at the end of the path if that comes first. */
function boundPanel(chart, { Bound, Norms }, axis, domain) {
  const bounds = linearAxis("bound on the sum of sizes"), end = Norms.at(-1);
  const panel = chart.panel(300, { axis: bounds, domain: extentOn(bounds, Norms) }, { axis, domain });
  const x = pixel(panel.x(Math.min(Bound, end))), { y, height } = panel.box, onLeft = Bound > end / 2;
  panel.add(svg("path", { d: `M${x},${y}v${height}`, stroke: ink, "stroke-dasharray": "5 3" }),
    label(`bound ${short(Bound)}${Bound > end ? " →" : ""}`, x + (onLeft ? -5 : 5), y + 14, { "text-anchor": onLeft ? "end" : "start" }));
  return panel;
}

function pathChart(path, width) {
  const { Norms, Lines } = path, chart = new Chart("Path of the lasso", width), axis = linearAxis("estimate");
  // Colours and dashes repeat at different periods, so that 28 lines differ.
  const styles = Lines.map((_, i) => ({ ...styleOf(i % palette.length), dash: dashes[Math.floor(i / palette.length) % dashes.length] }));
  chart.legend(Lines.map((line, i) => ({ name: line.Name, style: styles[i], line: true })));
  const panel = boundPanel(chart, path, axis, extentOn(axis, ...Lines.map((line) => line.Values)));
  drawZero(panel);
  Lines.forEach((line, i) => drawLine(panel, Norms, line.Values, styles[i]));
  chart.notes.push("The legend is in order of entry.");
  return chart;
}

function misfitChart(path, width) {
  const chart = new Chart("Fit at the knots", width), axis = linearAxis("RSS");
  drawPoints(boundPanel(chart, path, axis, extentOn(axis, path.RSS)), path.Norms, path.RSS, styleOf(0));
  return chart;
}

function addLasso(path) {
  const section = addSection("Lasso", `The estimates for every bound, from 0 to least squares. Those above are at the dashed line. ${path.Note}`);
  addFigure(section, 8, (width) => pathChart(path, width));
  addFigure(section, 4, (width) => misfitChart(path, width));
}
