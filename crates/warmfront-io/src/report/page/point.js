// The chosen point: its objectives, what they cost in each other, and its file.

const pointCount = stops.filter(({ point }) => point !== null).length;

function stopTitle(stop) {
  const { point, kink } = stops[stop];
  const roles = [
    point !== null && `point ${point + 1} of ${pointCount}`,
    kink && `kink ${kink.index + 1}`,
    stop === data.knee && pointCount > 2 && "the knee",
  ];
  return roles.filter(Boolean).join(", ").replace(/^./, (letter) => letter.toUpperCase());
}

function rateSentence(gained, rate, paid) {
  const amount = element("b", {}, rate);
  return element("p", {}, "Improving ", named(gained), " costs ", amount, " of ", named(paid), " per unit.");
}

function curveTradeOff(stop) {
  const [{ weights, kink, joined }, [first, second]] = [stops[stop], objectives];
  if (kink) {
    const [before, after] = kink.second_weight.map((weight) => format(weight / (1 - weight), 4));
    const sentence = rateSentence(second, after, first);
    sentence.append(" Up to this kink it cost ", element("b", {}, before), ".");
    return [sentence];
  }
  if (weights?.[0] === 0) return [element("p", {}, "Nothing improves ", named(second), " any further here.")];
  if (weights) return [rateSentence(second, format(weights[1] / weights[0], 4), first)];
  const [from, to] = [joined ? stop - 1 : stop, stops[stop + 1]?.joined ? stop + 1 : stop];
  if (from === to) return [];
  const change = ({ values }) => Math.abs(values[to] - values[from]);
  const sentence = rateSentence(second, `about ${format(change(first) / change(second), 3)}`, first);
  sentence.append(" That is estimated from the neighbouring points.");
  return [sentence];
}

// The weights are the normal of a supporting plane. At a vertex, the true rates are no lower.
function surfaceTradeOff(stop) {
  const { weights } = stops[stop];
  const paid = weights?.findIndex((weight) => weight > 0) ?? -1;
  if (paid < 0) return [];
  const sentence = (weight, k) =>
    k === paid || weight === 0 ? [] : [rateSentence(objectives[k], `at least ${format(weight / weights[paid], 4)}`, objectives[paid])];
  const sentences = weights.flatMap(sentence);
  return sentences.length ? sentences : [element("p", {}, "No point is better in ", named(objectives[paid]), ".")];
}

function savePoint(stop) {
  // As in the CSV of a front, an apostrophe keeps a spreadsheet from running a name as a formula.
  const cell = (name) => `"${/^\s*'*[=+\-@]/.test(name) ? "'" : ""}${name.replaceAll('"', '""')}"`;
  const lines = (kind, items) => items.map(({ name, values }) => `${kind},${cell(name)},${values[stop]}\n`);
  const file = new Blob(["kind,name,value\n", ...lines("objective", objectives), ...lines("variable", variables)], { type: "text/csv" });
  const { point, kink } = stops[stop];
  const download = point === null ? `kink-${kink.index + 1}.csv` : `point-${point + 1}.csv`;
  element("a", { href: URL.createObjectURL(file), download }).click();
}

function pointView(app) {
  byId("save").addEventListener("click", () => savePoint(app.stop));
  return {
    mark(stop) {
      for (const section of document.querySelectorAll(".of-point")) section.hidden = stop === null;
      byId("binding-section").hidden ||= !data.constraints;
      if (stop === null) return;
      byId("point").textContent = stopTitle(stop);
      const row = (objective, k) =>
        element(
          "tr",
          {},
          nameCell(objective.title, objective.title),
          numberCell(valueText(objective, stop)),
          barCell(filled(worseness(objective, stop))),
          numberCell(format(stops[stop].weights?.[k] ?? NaN, 4)),
        );
      byId("objectives").replaceChildren(...objectives.map(row));
      const tradeOff = stops.length < 2 ? [] : (isCurve ? curveTradeOff : surfaceTradeOff)(stop);
      byId("trade-off").replaceChildren(...tradeOff);
    },
  };
}
