// The correlations of the parameters, and confidence ellipses.

const correlationText = (r) => minus(r.toFixed(Math.abs(r) >= 0.9995 ? 5 : Math.abs(r) >= 0.995 ? 3 : 2));

function correlationChart({ Names, Matrix, Total }, width) {
  const n = Names.length - 1, room = Math.min(width / 3, 120, Math.max(...Names.map((name) => textWidth(name, 12))));
  const chart = new Chart("Correlations", width), left = room + 22, top = 30;
  const size = Math.min(64, (width - left - 14) / n), fontSize = Math.min(12, size / 3.2);
  for (let row = 0; row < n; row++) {
    const y = top + row * size, middle = left + (row + 0.5) * size, below = top + n * size;
    chart.root.append(
      label(fitted(Names[row + 1], 12, room), left - 6, y + size / 2 + 4, { "text-anchor": "end" }),
      room < size - 4
        ? label(Names[row], middle, below + 15, { "text-anchor": "middle" })
        : label(fitted(Names[row], 12, room), 0, 0, { "text-anchor": "end", transform: `translate(${middle + 4},${below + 6}) rotate(-90)` }));
    for (let column = 0; column <= row; column++) {
      const r = Matrix[row + 1][column], x = left + column * size;
      if (Number.isNaN(r)) continue;
      chart.root.append(
        svg("rect", { x, y, width: size - 1, height: size - 1, fill: diverging(0.5 + 0.45 * r) }),
        label(minus(r.toFixed(Math.abs(r) >= 0.995 ? 3 : 2)), x + size / 2, y + size / 2 + fontSize / 3,
          { "text-anchor": "middle", "font-size": fontSize, fill: Math.abs(r) > 0.68 ? "#fff" : ink }));
    }
  }
  chart.bottom = top + n * size + (room < size - 4 ? 24 : room + 14);
  chart.notes.push("Of the parameters in the table that have errors.", Names.length < Total ? `These are the ${Names.length} most correlated of ${Total}.` : "");
  return chart;
}

function ellipseChart({ Labels, Values, Stderrs, Matrix, Radii }, i, j, width) {
  const r = Math.max(-1, Math.min(1, Matrix[i][j])), chart = new Chart(`Correlation ${correlationText(r)}`, width, { left: 72 });
  const along = (k) => {
    const axis = linearAxis(Labels[k]);
    return { axis, domain: extentOn(axis, [-1, 1].map((sign) => Values[k] + sign * Radii[1] * Stderrs[k])), margin: 0.08 };
  };
  const panel = chart.panel(160, along(i), along(j)), angles = d3.range(121).map((step) => (step * Math.PI) / 60);
  for (const radius of Radii) {
    const at = (k, phase) => (angle) => Values[k] + radius * Stderrs[k] * Math.cos(angle + phase);
    const outline = d3.line((angle) => pixel(panel.x(at(i, 0)(angle))), (angle) => pixel(panel.y(at(j, Math.acos(r))(angle))));
    panel.add(svg("path", { d: outline(angles), fill: palette[0], "fill-opacity": 0.18, stroke: palette[0] }));
  }
  drawPoints(panel, [Values[i]], [Values[j]], { colour: ink }, 100);
  return chart;
}

function addCorrelations(correlations) {
  const { Names, Matrix } = correlations, isSmall = Names.length <= 4, isLarge = Names.length > 14;
  const mostEllipses = isSmall ? 3 : 4;
  const pairs = Names.flatMap((_, j) => d3.range(j).map((i) => [i, j])).filter(([i, j]) => Number.isFinite(Matrix[i][j]));
  pairs.sort((a, b) => Math.abs(Matrix[b[0]][b[1]]) - Math.abs(Matrix[a[0]][a[1]]));
  const section = addSection("Correlations and confidence ellipses",
    "The ellipses are the joint 68% and 95% regions of two parameters, in the linear approximation. The most correlated pairs come first.");
  if (Names.length > 2) {
    const matrix = addFigure(section, isSmall ? 3 : isLarge ? 12 : 6, (width) => correlationChart(correlations, width));
    if (!isSmall && !isLarge) matrix.style.gridRow = "span 2";
  }
  const names = pairs.map(([i, j]) => `${Names[i]} and ${Names[j]}`);
  pairs.slice(0, mostEllipses).forEach((pair, place) => {
    const figure = addFigure(section, pairs.length > 1 ? 3 : 4, (width) => ellipseChart(correlations, ...pair, width));
    if (pairs.length <= mostEllipses || place < mostEllipses - 1) return;
    section.controls.append(menu("Last ellipse", names, place, (i) => {
      pair = pairs[i];
      figure.redraw();
    }));
  });
}
