// Reads one topology a line, and prints for each what topojson-client makes of it.

const assert = require("node:assert");
const { readFileSync } = require("node:fs");
const { bbox, feature, mesh } = require("topojson-client");

// What the specification demands, and the client would let pass.
function checkArcs(topology) {
  for (const arc of topology.arcs) {
    assert(arc.length >= 2, "an arc has two positions");
    assert(!topology.transform || arc.flat().every((value) => value === (value | 0)), "integers of 32 bits");
  }
}

for (const line of readFileSync(0, "utf8").trim().split("\n")) {
  const topology = JSON.parse(line);
  checkArcs(topology);
  const [[scene, object]] = Object.entries(topology.objects);
  const { features } = feature(topology, object);
  const boxes = [topology.bbox, bbox(topology)];
  console.log(JSON.stringify({ scene, features, mesh: mesh(topology, object), arcs: mesh(topology), boxes }));
}
