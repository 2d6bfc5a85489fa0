// The model files whose pages are tested.

// Minimal standard generator of Park and Miller, from 0 to 1.
function generator(seed) {
  return () => (seed = (seed * 16807) % 2147483647) / 2147483647;
}

// Uncorrelated assets in four sectors, each capped. With `tilt`, a third objective.
export function portfolio({ assets, lower = 0, upper = 1, tilt = false, name = (j) => `asset${j}`, goals = ["risk", "return"] }) {
  const random = generator(12345);
  const [risk, gain] = goals;
  const each = (line) => Array.from({ length: assets }, (_, j) => line(name(j), j));
  const sectors = ["energy", "banks", "health", "software"];
  const variances = each(() => 0.02 + 0.2 * random());
  return [
    ["NAME test", "OBJSENSE", ` MAX ${gain}`, "ROWS", ` N ${risk}`, ` N ${gain}`, tilt ? " N carbon" : [], " E budget"],
    sectors.map((sector) => ` L ${sector}`),
    "COLUMNS",
    each((asset, j) => [
      ` ${asset} ${gain} ${0.3 * variances[j] + 0.05 * random()} budget 1`,
      ` ${asset} ${sectors[j % 4]} 1${tilt ? ` carbon ${100 * random()}` : ""}`,
    ]),
    ["RHS", " rhs budget 1", sectors.map((sector) => ` rhs ${sector} 0.35`), "BOUNDS"],
    each((asset) => [` LO b ${asset} ${lower}`, ` UP b ${asset} ${upper}`]),
    `QSECTION ${risk}`,
    each((asset, j) => ` ${asset} ${asset} ${2 * variances[j]}`),
    "ENDATA\n",
  ].flat(2).join("\n");
}

// Four units of load from plants of two each. The vertices are (6, 26), (12, 14) and (26, 6).
export const plants = `NAME plants
ROWS
 N cost
 N smoke
 E load
COLUMNS
 lignite cost 1 smoke 8
 lignite load 1
 coal cost 2 smoke 5
 coal load 1
 gas cost 4 smoke 2
 gas load 1
 wind cost 9 smoke 1
 wind load 1
RHS
 rhs load 4
BOUNDS
 UP b lignite 2
 UP b coal 2
 UP b gas 2
 UP b wind 2
ENDATA
`;

// Objectives that do not conflict.
export const agreed = plants.replace(/cost (\d) smoke \d/g, "cost $1 smoke $1");

// x against y, with y ≥ 1 − x + 0.15 sin(12x) for x from 0.2 to 1: a front in pieces, on which that row binds.
export const wavy = `g3 1 1 0
2 1 2 0 0
1 0
0 0
1 0 0
0 0 0 1
0 0 0 0 0
2 2
0 0
0 0 0 0 0
C0 o2 n-0.15 o41 o2 n12 v0
O0 0
n0
O1 0
n0
r
2 1
b
0 0.2 1
0 -1 2
k1
1
J0 2
0 1
1 1
G0 1
0 1
G1 1
1 1
`.replace(/^C0.*/m, (line) => line.replaceAll(" ", "\n"));
