// The course of a successive estimation.

function trajectoryChart(band, { Over, Levels }, width) {
  const chart = new Chart(`Course of ${band.Name}`, width), axis = linearAxis(band.Name), { X, Y, Low, High } = band;
  // Early errors can be vast, and must not flatten the rest.
  const half = X.length >> 1, domain = withBands(axis, extentOn(axis, Y, Low.slice(half), High.slice(half)), [band]);
  const steps = { ...linearAxis("step"), Ticks: X.length <= 8 ? X.length : 0 }, style = styleOf(0);
  const panel = chart.panel(170, { axis: steps, domain: extentOn(steps, X) }, { axis, domain });
  drawBand(panel, band, style);
  drawLine(panel, X, Y, style);
  if (X.length <= 12) {
    drawBars(panel, X, Low, High, style);
    drawPoints(panel, X, Y, style);
  }
  const { y, height } = panel.box, strip = panel.box.width / Math.max(1, X.length - 1);
  X.forEach((step, i) => {
    const error = High[i] - Y[i], estimate = short(Y[i]) + (Number.isFinite(error) ? ` ± ${short(error, 2)}` : "");
    panel.add(svg("rect", { x: pixel(panel.x(step) - strip / 2), y, width: strip, height, "fill-opacity": 0 },
      svg("title", {}, `Step ${step}, ${Over} = ${Levels[i]}: ${estimate}`)));
  });
  if (!High.every(Number.isFinite)) chart.notes.push("Steps without shading have no standard error.");
  return chart;
}

function addSuccessive(course) {
  const { Over, Levels, Bands, Note } = course;
  const section = addSection("Successive estimation",
    `The estimates after each level of ${Over}, from ${Levels[0]} to ${Levels.at(-1)}. Shading is ± one standard error. Point at a step to see its level. ${Note}`);
  for (const band of Bands) addFigure(section, 4, (width) => trajectoryChart(band, course, width));
}
