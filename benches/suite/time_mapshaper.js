// Runs a mapshaper command, and prints its seconds and the bytes that it added at its peak.
const { readFileSync } = require('node:fs');
const mapshaper = require('mapshaper');

const memory = (kind) =>
  1024 * readFileSync('/proc/self/status', 'utf8').match(`${kind}:\\s+(\\d+)`)[1];

const idle = memory('VmRSS');
const start = performance.now();
mapshaper.runCommands(process.argv.slice(2)).then(() => {
  console.log((performance.now() - start) / 1000, memory('VmHWM') - idle);
});
