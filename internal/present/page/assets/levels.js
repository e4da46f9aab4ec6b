// Estimates against their levels: concentrations, spectra and per parameters.

function levelChart(plot, xAxis, { Name, Bands: all }, hidden, width) {
  const isShown = (_, i) => !hidden.has(i), Bands = all.filter(isShown);
  const chart = new Chart(Name ? `${plot.Title}, ${Name}` : plot.Title, width), axis = linearAxis(plot.Label);
  const separate = Boolean(plot.Categories) || all[0].X.length <= 12;
  const styles = all.map((_, i) => dashed(i, all.length)).filter(isShown);
  chart.legend(Bands.map((band, i) => ({ name: band.Name, style: styles[i], line: !plot.Categories, points: separate })));
  const lines = extentOn(axis, ...Bands.map((band) => band.Y));
  const domain = separate ? withIntervals(axis, Bands) : withBands(axis, lines, Bands);
  const panel = chart.panel(240, { axis: xAxis, domain: extentOn(xAxis, all[0].X) }, { axis, domain });
  drawZero(panel);
  Bands.map((band) => toEdges(panel, band)).forEach((band, i) => (separate ? drawBars(panel, band.X, band.Low, band.High, styles[i]) : drawBand(panel, band, styles[i])));
  Bands.forEach((band, i) => {
    if (!plot.Categories) drawLine(panel, band.X, band.Y, styles[i]);
    // A value between two gaps makes no line.
    const isolated = (y, at) => (Number.isFinite(band.Y[at - 1]) || Number.isFinite(band.Y[at + 1]) ? NaN : y);
    drawPoints(panel, band.X, separate ? band.Y : band.Y.map(isolated), styles[i]);
  });
  const lacking = Bands.filter((band) => band.Y.some((y, i) => y && Number.isNaN(band.Low[i]) && Number.isNaN(band.High[i]))).map((band) => band.Name);
  chart.notes.push(separate ? `Bars are ${Percent}% confidence intervals.` : `Shading is the pointwise ${Percent}% confidence band.`, edgeNote(panel, Bands),
    lacking.length ? `Some or all values of ${lacking.join(", ")} have no error: they are fixed, at a bound or undetermined.` : "", plot.Note);
  return chart;
}

/** Returns a box that takes band i out of a figure, so that a large one need not flatten the rest. */
function bandSwitch(name, hidden, i, changed) {
  const box = html("input", { type: "checkbox", checked: "" });
  box.onchange = () => {
    if (box.checked) hidden.delete(i);
    else hidden.add(i);
    changed();
  };
  return html("label", {}, box, name);
}

function addPlots({ Heading, Plots }) {
  const section = addSection(Heading);
  for (const plot of Plots) {
    const { Views, X } = plot, positive = Views.every((view) => view.Bands[0].X[0] > 0);
    const shared = sharedAxes.get(X.Label), axis = shared?.axis ?? { ...X, Categories: plot.Categories };
    let shown = plot.IsTime ? Math.floor(Views.length / 2) : 0;
    const hidden = new Set();
    const figure = addFigure(section, 6, (width) => levelChart(plot, axis, Views[shown], hidden, width));
    const controls = html("div", { class: "controls" });
    if (Views.length > 1) {
      controls.append(menu("Show", Views.map((view) => view.Name), shown, (i) => {
        shown = i;
        figure.redraw();
      }));
    }
    if (Views[0].Bands.length > 1) controls.append(...Views[0].Bands.map((band, i) => bandSwitch(band.Name, hidden, i, figure.redraw)));
    if (shared) shared.figures.push(figure);
    else if (plot.IsTime || X.Scale !== "linear") controls.append(scaleControl(axis, positive, figure.redraw));
    figure.append(controls);
  }
}
