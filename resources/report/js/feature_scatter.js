// Plots with one point a feature.

const MOST_ON_MAP = 5000; // more would make the page sluggish

/**
 * `x` and `y` each have every feature's `values`, and an `axis`. `tracesOf` colours a list of features.
 * With too many in view, the weightiest are drawn.
 */
function featureScatter(x, y, rows, weightOf, tracesOf, zoom, shapes = []) {
  const placed = rows.filter((row) => x.values[row] !== null && y.values[row] !== null);
  placed.sort((a, b) => weightOf(a) - weightOf(b));
  const within = ({ values, axis }, row, [low, high]) => {
    const place = axis.type === "log" ? Math.log10(values[row]) : values[row];
    return place >= low && place <= high;
  };
  const inView = zoom ? placed.filter((row) => within(x, row, zoom.x) && within(y, row, zoom.y)) : placed;
  const size = inView.length > 2000 ? 3.5 : inView.length > 500 ? 5 : 7;
  const points = (name, some, marker) => ({
    name,
    mode: "markers",
    features: some,
    x: pick(x.values, some),
    y: pick(y.values, some),
    marker: { size, ...marker },
  });
  const zoomed = (whole, range) => (range ? { ...whole, range, autorange: false } : whole);
  const figureOf = (some) => ({
    data: tracesOf(some, points).filter((trace) => trace.x.length),
    layout: { xaxis: zoomed(x.axis, zoom?.x), yaxis: zoomed(y.axis, zoom?.y), shapes },
  });
  if (placed.length <= MOST_ON_MAP) return figureOf(placed);
  const counts = `${MOST_ON_MAP.toLocaleString("en")} of the ${inView.length.toLocaleString("en")}`;
  const remark = inView.length > MOST_ON_MAP ? `The largest ${counts} features in view are drawn; zoom in for the rest. The CSV has all.` : "";
  return { ...figureOf(inView.slice(-MOST_ON_MAP)), remark, whole: () => figureOf(placed) };
}

drawers.rsdAndDilution = (spec, _, plot) => {
  const x = { values: spec.correlation, axis: axis(spec.title, { range: [-1.03, 1.03] }) };
  const rsds = features.rsd.map((rsd) => (rsd === 0 ? 0.05 : rsd)); // rounded to 0, which a log axis would drop
  const y = { values: rsds, axis: axis("QC RSD (%)", { type: "log", autorange: true, minorloglabels: "complete" }) };
  const styles = {
    "removed by another step": { color: palette.removed },
    kept: { color: palette.kept },
    "removed by rsd": { color: palette.categories[1].colour, symbol: "triangle-up" },
    "removed by dilution": { color: palette.categories[2].colour, symbol: "square" },
  };
  const fateOf = (row) => {
    const fate = features.removedBy[row] ? `removed by ${features.removedBy[row]}` : "kept";
    return fate in styles ? fate : "removed by another step";
  };
  const tracesOf = (rows, points) => Object.entries(styles).map(([fate, style]) => points(fate, rows.filter((row) => fateOf(row) === fate), style));
  const rows = range(features.id.length);
  const figure = featureScatter(x, y, rows, (row) => features.intensity[row] ?? 0, tracesOf, plot.zoom, spec.limits);
  const unknown = rows.filter((row) => x.values[row] === null || y.values[row] === null).length;
  const remarks = [figure.remark, unknown && `Features not drawn, for lack of an RSD or a correlation: ${unknown.toLocaleString("en")}.`];
  return { ...figure, remark: remarks.filter(Boolean).join(" ") };
};
