// The fit to a table.

const residualAxis = (response) => linearAxis(response.Residuals || (response.Weighted ? "weighted residual" : "residual"));
const headed = (text, response) => (response.Heading ? `${text}: ${response.Heading}` : text);
const exactNote = (response) => (response.Exact ? "The fit is exact: the residuals are rounding error." : "");

function stripNote(series) {
  const gathered = series.filter((s) => s.Extremes), count = gathered.reduce((sum, s) => sum + s.Count, 0);
  return count ? `${whole(count)} observations are gathered into narrow strips: a point is a strip's mean, and its bar runs from the least value to the greatest.` : "";
}

function drawResiduals(chart, height, x, response, series, styles) {
  const domain = symmetric(...series.flatMap((s) => [s.Residual, s.Extremes?.ResidualLow, s.Extremes?.ResidualHigh]));
  const panel = chart.panel(height, x, { axis: residualAxis(response), domain, margin: 0.08 });
  const crowd = series.reduce((sum, s) => sum + s.X.length, 0);
  drawZero(panel);
  series.forEach((s, i) => {
    if (s.Extremes) drawBars(panel, s.X, s.Extremes.ResidualLow, s.Extremes.ResidualHigh, styles[i], 0.25);
    drawPoints(panel, s.X, s.Residual, styles[i], crowd);
  });
}

function drawObservations(panel, s, style, crowd) {
  if (s.Extremes) drawBars(panel, s.X, s.Extremes.Low, s.Extremes.High, style, 0.25);
  if (s.Sigma && crowd <= 400) drawBars(panel, s.X, s.Y.map((y, i) => y - s.Sigma[i]), s.Y.map((y, i) => y + s.Sigma[i]), style);
  drawPoints(panel, s.X, s.Y, style, crowd);
}

function observedRange(s) {
  const ends = s.Sigma ? [-1, 1].map((sign) => s.Y.map((y, i) => y + sign * s.Sigma[i])) : [];
  return [s.Y, s.Extremes?.Low, s.Extremes?.High, ...ends];
}

function curveChart(response, series, yAxis, width) {
  const chart = new Chart("Data and fit", width), { X, Total, Marks = [] } = response.Curves;
  const styles = series.map((_, i) => styleOf(i, series.length)), crowd = series.reduce((sum, s) => sum + s.X.length, 0);
  const alone = series.length === 1, fitStyles = alone ? [styleOf(1)] : styles;
  const entries = alone
    ? [{ name: series[0].Name || "data", style: styles[0], points: true }, { name: "fit", style: fitStyles[0], line: true }]
    : series.map((s, i) => ({ name: s.Name, style: styles[i], line: true, points: true }));
  chart.legend(Marks.length ? [...entries, { name: "readings", style: readingStyle, points: true }] : entries);
  const marked = (i) => Marks.map((mark) => mark.Numbers[i]), span = extentOn(X, ...series.map((s) => s.X), marked(0));
  const x = { axis: X, domain: Marks.length ? withBands(X, span, [{ Low: marked(1), High: marked(2) }]) : span }, fits = series.map((s) => s.Fit);
  const observed = extentOn(yAxis, marked(3), ...series.flatMap(yAxis.Scale === "log" ? (s) => [s.Y] : observedRange));
  const domain = withBands(yAxis, observed, [...fits, ...fits.map((fit) => ({ Low: fit.Y }))]);
  const panel = chart.panel(270, x, { axis: yAxis, domain }, { stacked: true });
  fits.forEach((fit, i) => drawBand(panel, fit, fitStyles[i]));
  series.forEach((s, i) => drawObservations(panel, s, styles[i], crowd));
  fits.forEach((fit, i) => drawLine(panel, fit.X, fit.Y, fitStyles[i]));
  drawReadings(panel, Marks);
  drawResiduals(chart, 90, x, response, series, styles);

  const hidden = yAxis.Scale === "log" && series.some((s) => (s.Extremes?.Low ?? s.Y).some((y) => y <= 0));
  chart.notes.push(
    fits.some((fit) => fit.High.some(Number.isFinite)) ? `Shading is the pointwise ${Percent}% confidence band of the fit.` : "The fit has no confidence band, since its errors are undetermined.",
    series[0].Sigma && crowd <= 400 ? SigmaNote : "",
    Marks.length ? `Black diamonds are new readings at their calibrated values, with any ${Percent}% intervals.` : "",
    series.length < Total ? `${series.length} of ${whole(Total)} curves shown.` : "",
    hidden ? "Values that are not positive lie off the logarithmic axis." : "",
    stripNote(series));
  return chart;
}

/** A response is logarithmic if it spans decades, and it is weighted or its predictor is logarithmic. */
function responseAxis(response) {
  const { X, Series } = response.Curves, axis = linearAxis(response.Label);
  const [low, high] = extentOn(axis, ...Series.map((s) => s.Y));
  axis.Knee = 10 ** Math.round(Math.log10(Math.max(high, -low) / 100));
  const ratio = high / extentOn({ Scale: "log" }, ...Series.map((s) => s.Y))[0];
  if (low >= 0 && ((response.Weighted && ratio > 50) || (X.Scale === "log" && ratio > 1000))) axis.Scale = "log";
  return axis;
}

function addCurves(response) {
  const mostOverlaid = 12, { X, Series } = response.Curves;
  const section = addSection(headed("Fit", response), exactNote(response)), yAxis = responseAxis(response);
  const overview = Series.length <= mostOverlaid ? Series : d3.range(6).map((i) => Series[Math.round((i * (Series.length - 1)) / 5)]);
  let shown = overview;
  const figure = addFigure(section, 8, (width) => curveChart(response, shown, yAxis, width));
  addQuantiles(section, response);
  if (Series.length > 1) {
    section.controls.append(menu("Show", [overview === Series ? "all curves" : "a selection", ...Series.map((s) => s.Name)], 0, (i) => {
      shown = i ? [Series[i - 1]] : overview;
      figure.redraw();
    }));
  }
  section.controls.append(
    scaleControl(X, Series.every((s) => s.X[0] > 0), figure.redraw),
    scaleControl(yAxis, Series.some((s) => s.Y.some((y) => y > 0)), figure.redraw));
}

function addScatter(response) {
  const section = addSection(headed("Fit", response), exactNote(response)), { ByFit, Predictors } = response.Scatter;
  addFigure(section, 8, (width) => {
    const chart = new Chart("Data against fit", width), axis = linearAxis(`fitted ${response.Label}`);
    const x = { axis, domain: extentOn(axis, ByFit.X) };
    const panel = chart.panel(270, x, { axis: linearAxis(response.Label), domain: extentOn(axis, ByFit.X, ...observedRange(ByFit)) }, { stacked: true });
    drawDiagonal(panel);
    drawObservations(panel, ByFit, styleOf(0), ByFit.X.length);
    drawResiduals(chart, 90, x, response, [ByFit], [styleOf(0)]);
    chart.notes.push("No one predictor orders these data into curves. On the line, data and fit are equal.", stripNote([ByFit]));
    return chart;
  });
  addQuantiles(section, response);
  for (const { X, Series } of Predictors) {
    addFigure(section, 4, (width) => {
      const chart = new Chart(`Residuals against ${X.Label}`, width);
      drawResiduals(chart, 150, { axis: X, domain: extentOn(X, Series[0].X), margin: 0.04 }, response, Series, [styleOf(0)]);
      chart.notes.push(stripNote(Series));
      return chart;
    });
  }
}

function addQuantiles(section, response, span = 4, height = 270) {
  const { Count, Normal, Observed } = response.Quantiles;
  if (!Count) return;
  addFigure(section, span, (width) => {
    const chart = new Chart("Normal quantile plot", width, { left: 52 });
    if (!response.Matrix) chart.legend([]);
    const panel = chart.panel(height,
      { axis: linearAxis("normal quantile"), domain: symmetric(Normal), margin: 0.06 },
      { axis: linearAxis(`standardised ${response.Residuals || "residual"}`), domain: symmetric(Normal, Observed) });
    drawDiagonal(panel);
    drawPoints(panel, Normal, Observed, styleOf(0));
    chart.notes.push(response.Residuals ? `If the noise is as assumed, the ${response.Residuals}s lie near the line.` : "Normal errors would lie along the line.",
      Normal.length < Count ? `${Normal.length} of ${whole(Count)} residuals are drawn, each at its exact rank, with both extremes.` : "");
    return chart;
  });
}
