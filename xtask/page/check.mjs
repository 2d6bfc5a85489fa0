// Uses the page of `front --report` as a person would, and compares what it shows with `--json`.
// `cargo xtask page` runs this.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { statSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";

import { agreed, plants, portfolio, wavy } from "./models.mjs";

const [program, executablePath, folder] = process.argv.slice(2);
const puppeteer = createRequire(join(folder, "index.js"))("puppeteer-core");
// Chromium cannot use its sandbox as root, as in a container.
const args = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
const browser = await puppeteer.launch({ executablePath, args, pipe: true, timeout: 120_000 });
after(() => browser.close());

// Traces a model and opens its page offline. Any error, dialog or request fails the test.
async function open(t, file, model, ...flags) {
  const html = join(folder, file.replace(/\.\w+$/, ".html"));
  writeFileSync(join(folder, file), model);
  const line = ["front", join(folder, file), "--json", "--report", html, ...flags];
  const front = JSON.parse(execFileSync(program, line, { maxBuffer: 2 ** 30, stdio: "pipe" }));
  const [page, url, troubles] = [await browser.newPage(), pathToFileURL(html).href, []];
  page.on("pageerror", (error) => troubles.push(error.stack));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("dialog", (dialog) => (troubles.push("a dialog"), dialog.dismiss()));
  page.on("request", (request) => request.url() === url || /^(data|blob):/.test(request.url()) || troubles.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(troubles, []);
  });
  await page.setOfflineMode(true);
  await page.setViewport({ width: 1360, height: 900 });
  await page.goto(url, { timeout: 120_000 });
  return { page, front, html };
}

const shoot = (page, name) => page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
const text = (page, id) => page.$eval(`#${id}`, (node) => node.textContent);
const table = (page, id) => page.$$eval(`#${id} tr`, (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
const shownIndex = async (page) => Number((await text(page, "point")).match(/^Point (\d+)/)[1]) - 1;

function assertNear(shown, exact, digits = 6) {
  assert.ok(Math.abs(Number(shown) - exact) <= 10 ** (1 - digits) * Math.abs(exact) + 1e-13, `${shown} for ${exact}`);
}

// Through places given as fractions of the element's box.
async function drag(page, id, ...places) {
  const box = await (await page.$(`#${id}`)).boundingBox();
  const move = ([x, y]) => page.mouse.move(box.x + x * box.width, box.y + y * box.height, { steps: 3 });
  await move(places[0]);
  await page.mouse.down();
  for (const place of places.slice(1)) await move(place);
  await page.mouse.up();
}

// The tables must hold the point that the heading names.
async function assertShowsPoint(page, front) {
  const point = front.points[await shownIndex(page)];
  (await table(page, "objectives")).forEach(([, value], k) => assertNear(value, point.objectives[k]));
  const rows = await table(page, "variables");
  assert.ok(rows.length > 0);
  for (const [name, value] of rows) assertNear(value, point.x[name.match(/\d+$/)[0]]);
  return point;
}

test("dragging shows each point's numbers and binding constraints", async (t) => {
  const { page, front } = await open(t, "portfolio.mop", portfolio({ assets: 16, upper: 0.25 }), "--duals");
  assert.equal(await shownIndex(page), front.knee);
  await shoot(page, "portfolio");
  await drag(page, "front", [0.5, 0.5], [0, 1.2]);
  assert.equal(await shownIndex(page), 0);
  await drag(page, "paths", [0.5, 0.5], [1.1, 0.5]);
  assert.equal(await shownIndex(page), 99);
  await page.focus("#position");
  const seen = new Set();
  for (let step = 0; step < 8; step++) {
    do for (let press = 0; press < 5; press++) await page.keyboard.press("ArrowLeft");
    while (!(await text(page, "point")).match(/^Point \d+ of \d+(, the knee)?$/));
    const { x, trade_off, row_duals } = await assertShowsPoint(page, front);
    assertNear(await page.$eval("#trade-off b", (node) => node.textContent), trade_off, 4);
    const load = (sector) => x.reduce((sum, share, j) => sum + (j % 4 === sector ? share : 0), 0);
    const expected = [
      "budget = 1",
      ...["energy", "banks", "health", "software"].flatMap((name, s) => (load(s) > 0.35 - 1e-9 ? `${name} ≤ 0.35` : [])),
      ...x.flatMap((share, j) => (share < 1e-9 ? `bound of asset${j} ≥ 0` : share > 0.25 - 1e-9 ? `bound of asset${j} ≤ 0.25` : [])),
    ];
    const binding = await table(page, "binding");
    assert.deepEqual(binding.map(([name, limit]) => `${name} ${limit}`).sort(), expected.sort());
    assertNear(binding.find(([name]) => name === "budget")[3], row_duals[0], 4);
    seen.add(String(expected));
  }
  assert.ok(seen.size > 2);
  await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
  await shoot(page, "portfolio-dark");
  await page.setViewport({ width: 400, height: 800 });
  await shoot(page, "portfolio-narrow");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
});

test("a kink between the points can be chosen, and has two rates", async (t) => {
  const { page } = await open(t, "plants.mop", plants, "--points", "6");
  await drag(page, "front", [0.36, 0.56]);
  assert.equal(await text(page, "point"), "Kink 1");
  assert.deepEqual((await table(page, "objectives")).map(([, value]) => value), ["12", "14"]);
  assert.equal(await text(page, "trade-off"), "Improving smoke costs 1.75 of cost per unit. Up to this kink it cost 0.5.");
  await shoot(page, "plants");
});

test("caps choose the best point that meets them", async (t) => {
  const { page, front } = await open(t, "carbon.mop", portfolio({ assets: 16, upper: 0.25, tilt: true }), "--points", "300");
  const median = (k) => Number(front.points.map((point) => point.objectives[k]).sort((a, b) => a - b)[150].toPrecision(3));
  const fields = await page.$$("#caps input[type=number]");
  for (const k of [1, 2]) await fields[k].type(String(median(k)));
  const within = front.points.filter(({ objectives: [, gain, carbon] }) => gain >= median(1) && carbon <= median(2));
  assert.match(await text(page, "admitted"), new RegExp(`: ${within.length} of 300`));
  const safest = await assertShowsPoint(page, front);
  assert.equal(safest.objectives[0], Math.min(...within.map((point) => point.objectives[0])));
  await shoot(page, "carbon");
  await page.select("#goal", "return");
  assert.equal((await assertShowsPoint(page, front)).objectives[1], Math.max(...within.map((point) => point.objectives[1])));
  await drag(page, "front", [0.1, 0.9]);
  assert.ok(within.includes(await assertShowsPoint(page, front)));

  await fields[0].type("-1");
  assert.match(await text(page, "admitted"), /^No point/);
  assert.equal(await (await page.$("#point")).isVisible(), false);
  await page.click("#lift");
  assert.match(await text(page, "admitted"), /300 of 300/);
  await page.focus("#caps input[type=range]");
  await page.keyboard.press("Home");
  assert.equal(await shownIndex(page), 0);
});

test("names stay text", async (t) => {
  const names = ["</script><script>alert(1)</script>", "<img/src=x/onerror=alert(1)>", "<!--<script>", '=1+"1"', "&amp;${1}\\", "__proto__", "שלום\u202e", "long".repeat(60)];
  const goals = ["<b>risk</b>", "</title><i>"];
  const model = portfolio({ assets: names.length, name: (j) => names[j], goals, tilt: true });
  const { page } = await open(t, "<u>names&.mop", model, "--points", "30");
  assert.deepEqual((await table(page, "variables")).map(([name]) => name), names);
  assert.deepEqual((await table(page, "objectives")).map(([name]) => name), [goals[0], `${goals[1]} (maximised)`, "carbon"]);
  assert.equal(await page.title(), "<u>names&.mop");
  assert.equal((await page.$$("img, i, u")).length, 0);
  await shoot(page, "names");
  await page.evaluate(() => {
    URL.createObjectURL = (file) => ((window.saved = file), "");
    HTMLAnchorElement.prototype.click = () => {};
  });
  await page.click("#save");
  assert.match(await page.evaluate(() => window.saved.text()), /^variable,"'=1\+""1""",[\d.e-]+$/m);
});

test("a nonlinear front in pieces shows its binding row", async (t) => {
  const { page, front } = await open(t, "wavy.nl", wavy);
  for (const place of [0.2, 0.5, 0.8]) {
    await drag(page, "front", [place, place]);
    await assertShowsPoint(page, front);
    assert.deepEqual((await table(page, "binding"))[0].slice(0, 2), ["r0", "≥ 1"]);
  }
  await shoot(page, "wavy");
});

test("a single point has a page, also inside a notebook's frame", async (t) => {
  const { page, html } = await open(t, "agreed.mop", agreed);
  await shoot(page, "agreed");
  await page.goto("data:text/html,<iframe sandbox=allow-scripts width=900 height=700></iframe>");
  await page.$eval("iframe", (frame, source) => new Promise((onload) => Object.assign(frame, { onload, srcdoc: source })), readFileSync(html, "utf8"));
  const frame = await (await page.$("iframe")).contentFrame();
  assert.equal(await text(frame, "point"), "Point 1 of 1");
  assert.deepEqual((await table(frame, "variables")).map(([, value]) => value), ["2", "2", "0", "0"]);
});

for (const [kind, lower] of [["sparse", 0], ["dense", -0.5]]) {
  test(`1,000 ${kind} points of 2,000 variables`, async (t) => {
    const { page, front, html } = await open(t, `large-${kind}.mop`, portfolio({ assets: 2000, lower, upper: 0.5 }), "--points", "1000");
    const devtools = await page.createCDPSession();
    await devtools.send("Performance.enable");
    const busy = async () => 1000 * (await devtools.send("Performance.getMetrics")).metrics.find(({ name }) => name === "ProcessTime").value;
    const shown = () => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))));
    await shown();
    const loaded = await busy();
    const STEPS = 50;
    await page.focus("#position");
    for (let step = 0; step < STEPS; step++) await page.keyboard.press("ArrowLeft").then(shown);
    const each = ((await busy()) - loaded) / STEPS;
    t.diagnostic(`${(statSync(html).size / 1e6).toFixed(1)} MB; CPU time: ${loaded.toFixed(0)} ms to load, ${each.toFixed(1)} ms a step`);
    await page.click("#knee");
    await assertShowsPoint(page, front);
    await shoot(page, `large-${kind}`);
    await page.type("#variables-filter", "ASSET1999");
    assert.equal((await table(page, "variables")).length, 1);
    await assertShowsPoint(page, front);
    await page.click("#variables button");
    assert.match(await text(page, "legend"), /asset1999/);
  });
}
