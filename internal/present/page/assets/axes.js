// Scales and their ticks. An axis is {Label, Scale, Knee}, as in axis.go.

const linearAxis = (Label) => ({ Label, Scale: "linear", Knee: 1 });
const minus = (text) => text.replaceAll("-", "−");
const whole = (n) => n.toLocaleString("en-US");

/** Writes up to so many significant digits. */
function short(x, digits = 6) {
  const rounded = Number(x.toPrecision(digits)), size = Math.abs(rounded);
  return minus(size && (size < 1e-3 || size >= 1e6) ? rounded.toExponential().replace("+", "") : String(rounded));
}

/** Returns the range of the lists' values that the axis can show. */
function extentOn(axis, ...lists) {
  const floor = axis.Scale === "log" ? 0 : -Infinity;
  let low = Infinity, high = -Infinity;
  for (const list of lists) {
    for (let i = 0; i < list?.length; i++) {
      if (list[i] > floor && list[i] < low) low = list[i];
      if (list[i] > floor && list[i] > high && list[i] < Infinity) high = list[i];
    }
  }
  if (low > high) return [1, 10];
  const room = Math.abs(low) / 10 || 1;
  return high - low > Math.abs(high) * 1e-14 ? [low, high] : [low - room, high + room];
}

function transformOf({ Scale, Knee }) {
  const same = (x) => x;
  if (Scale === "linear") return [same, same];
  if (Scale === "log") return [Math.log10, (u) => 10 ** u];
  return [
    (x) => (Math.abs(x) <= Knee ? x / Knee : Math.sign(x) * (1 + Math.log(Math.abs(x) / Knee))),
    (u) => (Math.abs(u) <= 1 ? u * Knee : Math.sign(u) * Knee * Math.exp(Math.abs(u) - 1)),
  ];
}

/** Returns the function from values to pixels, with a margin as a share of the domain. */
function makeScale(axis, domain, pixels, margin) {
  const [forward, back] = transformOf(axis);
  const [from, to] = domain.map(forward), room = (to - from) * margin;
  const linear = d3.scaleLinear([from - room, to + room], pixels);
  const scale = (x) => linear(forward(x)) ?? NaN;
  scale.invert = (pixel) => back(linear.invert(pixel));
  scale.domain = margin ? linear.domain().map(back) : domain;
  return scale;
}

/** Returns about count ticks as {value, text}, where minor ones have no text, and the axis's label. */
function ticksOf(axis, [low, high], count) {
  if (axis.Ticks) return { label: axis.Label, ticks: d3.range(1, axis.Ticks + 1).map((value) => ({ value, text: String(value) })) };
  if (axis.Categories) {
    const every = Math.ceil(axis.Categories.length / 40);
    return { label: axis.Label, ticks: axis.Categories.map((text, value) => ({ value, text })).filter((t) => t.value % every === 0) };
  }
  if (axis.Scale === "log" && high > 10 * low) return { label: axis.Label, ticks: decadeTicks(low, high, count) };
  if (axis.Scale !== "linear-log" || Math.max(high, -low) < 3 * axis.Knee) return linearTicks(axis.Label, low, high, count);
  const knee = axis.Knee, beyond = (end) => (end >= knee ? decadeTicks(knee, Math.max(end, 10 * knee), count, false) : []);
  const ticks = [
    ...beyond(-low).map((t) => ({ value: -t.value, text: t.text && "−" + t.text })),
    { value: 0, text: "0" },
    ...[-0.5, 0.5].map((share) => ({ value: share * knee })),
    ...beyond(high),
  ];
  return { label: `${axis.Label}, logarithmic beyond ${short(knee)}`, ticks: ticks.filter((t) => t.value >= low && t.value <= high) };
}

function decadeTicks(low, high, count, subdivide = high < 100 * low) {
  const decades = Math.log10(high) - Math.log10(low), every = Math.ceil(decades / (count + 2));
  return d3.scaleLog([low, high], [0, 1]).ticks(decades < 9 ? 10 : count).map((value) => {
    const [digit, power] = value.toExponential(0).split("e").map(Number);
    const named = digit === 1 ? decades >= 9 || power % every === 0 : subdivide && (digit === 2 || digit === 5);
    return { value, text: named ? short(value) : undefined };
  });
}

/** Moves a large offset or a common power of ten into the label, to keep the ticks short. */
function linearTicks(label, low, high, count) {
  let values = d3.ticks(low, high, count);
  if (values.length < 2) values = d3.ticks(low, high, 2 * count + 1);
  if (values.length < 2) values = [low, high];
  const step = values[1] - values[0];
  const offset = Math.abs(values[0]) > 1e5 * step ? values[0] : 0;
  const size = Math.floor(Math.log10(Math.max(...values.map((v) => Math.abs(v - offset)))) + 1e-3);
  const power = size < -3 || size > 4 ? size : 0;
  const decimals = Math.min(12, Math.max(0, power - Math.floor(Math.log10(step) + 0.05)));
  if (offset) label += ` ${offset > 0 ? "−" : "+"} ${short(Math.abs(offset), 15)}`;
  if (power) label += "  ×10" + [...String(power)].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻").join("");
  const text = (value) => minus(((value - offset) / 10 ** power).toFixed(decimals));
  return { label, ticks: values.map((value) => ({ value, text: text(value) })) };
}

/** Returns the controls that change an axis's scale. */
function scaleControl(axis, allowLog, changed) {
  const scales = ["linear", "linear-log", ...(allowLog ? ["log"] : [])];
  const names = { linear: "linear", "linear-log": "linear, then logarithmic", log: "logarithmic" };
  const input = html("input", { type: "number", min: 0, step: "any", value: axis.Knee });
  const knee = html("label", {}, "beyond", input);
  const update = () => {
    knee.hidden = axis.Scale !== "linear-log";
    changed();
  };
  input.onchange = () => {
    if (input.valueAsNumber > 0) axis.Knee = input.valueAsNumber;
    input.value = axis.Knee;
    update();
  };
  knee.hidden = axis.Scale !== "linear-log";
  const choose = (i) => {
    axis.Scale = scales[i];
    update();
  };
  return html("span", {}, menu(`Scale of ${axis.Label}`, scales.map((s) => names[s]), scales.indexOf(axis.Scale), choose), knee);
}
