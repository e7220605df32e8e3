// Features by time and m/z.

function ionMap(rows, weightOf, tracesOf, zoom) {
  const x = { values: features.rt, axis: axis("Retention time (s)", { autorange: true }) };
  const y = { values: features.mz, axis: axis("m/z", { autorange: true }) };
  return featureScatter(x, y, rows, weightOf, tracesOf, zoom);
}

drawers.ionMap = (spec, [choice], plot) => {
  const scales = {
    intensity: [`log10 of the median (${spec.unit})`, (row) => (features.intensity[row] ? Math.log10(features.intensity[row]) : null), {}],
    rsd: ["QC RSD (%)", (row) => features.rsd[row], { cmin: 0, cmax: 50 }],
    quality: ["Quality (0 to 1)", (row) => features.quality[row], { cmin: 0, cmax: 1 }],
  };
  const byStatus = (rows, points) => [
    points("removed", rows.filter((row) => features.removedBy[row]), { color: palette.removed }),
    points("kept", rows.filter((row) => !features.removedBy[row]), { color: palette.kept }),
  ];
  const byScale = (rows, points) => {
    const [title, valueOf, limits] = scales[spec.colours[choice]];
    const known = rows.filter((row) => valueOf(row) !== null);
    const marker = { color: known.map(valueOf), colorscale: "Viridis", showscale: true, colorbar: colourBar(title), ...limits };
    const unknown = points("not known", rows.filter((row) => valueOf(row) === null), { color: palette.removed });
    return [unknown, { ...points(title, known, marker), showlegend: false }];
  };
  const tracesOf = spec.colours[choice] === "status" ? byStatus : byScale;
  return ionMap(range(features.id.length), (row) => features.intensity[row] ?? 0, tracesOf, plot.zoom);
};

drawers.loadings = (spec, [scaling, component], plot) => {
  const kept = range(features.id.length).filter((row) => !features.removedBy[row]);
  const loading = new Map(kept.map((row, i) => [row, spec.loadings[scaling][component][i]]));
  const top = [...loading.values()].reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const title = `Loading on PC${component + 1} (no unit)`;
  const colorscale = [[0, "#542788"], [0.5, "#e4e4e4"], [1, "#b35806"]];
  const tracesOf = (rows, points) => [
    points(title, rows, { color: rows.map((row) => loading.get(row)), colorscale, cmin: -top, cmax: top, showscale: true, colorbar: colourBar(title) }),
  ];
  return ionMap(kept, (row) => Math.abs(loading.get(row)), tracesOf, plot.zoom);
};
