// Profiles, predictions and calibrated readings.

function profileChart({ Name, Verdict, Values, Roots, Linear: [value, stderr, critical], Ends }, width) {
  const chart = new Chart(`Profile of ${Name}`, width, { left: 52, right: 20 }), axis = linearAxis(Name);
  const style = styleOf(0), straight = { ...dashed(1), width: 1.3 }, linear = stderr > 0 && Number.isFinite(stderr);
  chart.legend([{ name: "profile", style, line: true, points: true }, ...(linear ? [{ name: "linear approximation", style: straight, line: true }] : [])]);
  // An open side is followed for many decades, which would flatten the rest.
  const reaches = [...Ends.map((end) => Math.abs(end - value)), critical * stderr].filter((reach) => reach > 0 && Number.isFinite(reach));
  const open = (v) => !Number.isFinite(Ends[v < value ? 0 : 1]), reach = reaches.length ? Math.max(...reaches) : Infinity;
  const near = Values.map((v) => value + Math.sign(v - value) * Math.min(Math.abs(v - value), (open(v) ? 6 : 1.5) * reach));
  const panel = chart.panel(170, { axis, domain: extentOn(axis, near, Ends, [value]), margin: 0.05 },
    { axis: linearAxis("signed root"), domain: [-1.4 * critical, 1.4 * critical] });
  const { x, y, width: across, height } = panel.box;
  drawZero(panel);
  for (const root of [-critical, critical]) guide(panel, `M${x},${pixel(panel.y(root))}h${across}`, "4 3");
  for (const end of Ends.filter(Number.isFinite)) guide(panel, `M${pixel(panel.x(end))},${y}v${height}`, "4 3");
  if (linear) {
    const xs = panel.x.domain.map((v) => Math.max(value - 2 * critical * stderr, Math.min(value + 2 * critical * stderr, v)));
    drawLine(panel, xs, xs.map((v) => (v - value) / stderr), straight);
  }
  drawLine(panel, Values, Roots, style);
  drawPoints(panel, Values, Roots, style, 100);
  chart.notes.push(Verdict);
  return chart;
}

function addProfiles({ Note, Charts }) {
  const section = addSection("Profiles",
    `The signed root of the test statistic as one quantity is held and the rest refitted. The ${Percent}% interval ends where it meets the dashed lines. ${Note}`);
  for (const profile of Charts) addFigure(section, 4, (width) => profileChart(profile, width));
}

function predictionChart({ Response, X, Fit, New, Note }, width) {
  const chart = new Chart(`Predicted ${Response}`, width), axis = linearAxis(Response), style = styleOf(0), few = Fit.X.length <= 12;
  const panel = chart.panel(240, { axis: X, domain: extentOn(X, Fit.X) }, { axis, domain: withIntervals(axis, [Fit, New]) });
  const [inner, outer] = [Fit, New].map((band) => toEdges(panel, band));
  if (few) {
    drawBars(panel, outer.X, outer.Low, outer.High, style);
    drawBars(panel, inner.X, inner.Low, inner.High, { ...style, width: 6 }, 0.45);
    drawPoints(panel, Fit.X, Fit.Y, style);
  } else {
    for (const band of [outer, inner]) drawBand(panel, band, style);
    drawLine(panel, Fit.X, Fit.Y, style);
  }
  const [first, second] = few ? ["Thick bars are", "Thin bars are"] : ["Dark shading is", "Light shading is"];
  chart.notes.push(`${first} the ${Percent}% interval for the model's value.`,
    New.High.some(Number.isFinite) ? `${second} that for a new observation.` : "", edgeNote(panel, [Fit, New]), Note);
  return chart;
}

function addPredictions(charts) {
  const section = addSection("Predicted values");
  for (const one of charts) addFigure(section, 6, (width) => predictionChart(one, width));
}

function unknownChart({ Label, Note, Band }, width) {
  const chart = new Chart(`Calibrated ${Band.Name}`, width), axis = linearAxis(Label), style = styleOf(0), last = Band.X.at(-1);
  const rows = { ...linearAxis("row"), Ticks: last <= 15 ? last : 0 };
  const panel = chart.panel(200, { axis: rows, domain: [(rows.Ticks ? 1 : Band.X[0]) - 0.5, last + 0.5] }, { axis, domain: withIntervals(axis, [Band]) });
  const { X, Low, High } = toEdges(panel, Band);
  drawBars(panel, X, Low, High, style);
  drawPoints(panel, X, Band.Y, style);
  chart.notes.push(High.some(Number.isFinite) ? `Bars are ${Percent}% intervals.` : "", edgeNote(panel, [Band]),
    Band.Y.every(Number.isFinite) ? "" : "A row without a point has no solution.", Note);
  return chart;
}

function addUnknowns(charts) {
  const section = addSection("Calibrated readings");
  for (const one of charts) addFigure(section, 6, (width) => unknownChart(one, width));
}

/** Draws readings on the curve from which they were calibrated. */
function drawReadings(panel, marks) {
  const { x: left, width } = panel.box, at = (x, edge) => pixel(Number.isFinite(panel.x(x)) ? panel.x(x) : edge);
  for (const { Name, Numbers: [x, low, high, y] } of marks) {
    if (!Number.isFinite(panel.x(x) + panel.y(y))) continue;
    const bar = Number.isNaN(low) && Number.isNaN(high) ? [] : [svg("path", { d: `M${at(low, left)},${pixel(panel.y(y))}H${at(high, left + width)}`, stroke: ink, "stroke-width": 1.2 })];
    panel.add(svg("g", {}, svg("title", {}, Name), ...bar, svg("path", { d: marker(readingStyle, panel.x(x), panel.y(y), 3.6), fill: ink })));
  }
}

const readingStyle = { colour: ink, shape: 3 };
