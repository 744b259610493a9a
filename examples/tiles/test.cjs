// Uses the page as a visitor would: node test.cjs URL SCREENSHOT_FOLDER

const assert = require('node:assert/strict');
const { chromium } = require('playwright-core');

const [url, folder] = process.argv.slice(2);

// Runs in the page. Waits for both maps to finish drawing, and tells what each shows.
async function survey() {
  const { maps } = await import('./map.js');
  await Promise.all(maps.map((map) => new Promise((resolve) => {
    map.once('idle', resolve);
    map.triggerRepaint();
  })));
  return maps.map((map) => {
    const count = (layer, ...place) =>
      new Set(map.queryRenderedFeatures(...place, { layers: [layer] }).map(({ id }) => id)).size;
    const { clientWidth, clientHeight } = map.getContainer();
    let overlaps = 0;
    for (let x = 0; x < clientWidth; x += 6) {
      for (let y = 0; y < clientHeight; y += 6) overlaps += count('counties', [x, y]) > 1;
    }
    return { zoom: map.getZoom(), counties: count('counties'), towns: count('towns'), overlaps };
  });
}

async function test(page) {
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));

  async function look(name, zoom) {
    const [plain, layered] = await page.evaluate(survey);
    await page.screenshot({ path: `${folder}/${name}.png` });
    console.log(`${name}: ${layered.counties} counties, ${layered.towns} towns; sample points in an overlap:`,
      `${plain.overlaps} with ST_Simplify, ${layered.overlaps} with ST_CreateTileLayer`);
    assert.deepEqual(errors, []);
    assert.equal(await page.getByRole('alert').textContent(), '');
    assert.deepEqual([plain.zoom, layered.zoom], [zoom, zoom], 'the maps zoom together');
    assert.ok(plain.counties > 1 && layered.counties > 1 && layered.towns > 1, 'all layers are drawn');
    // The source has a few overlaps of its own, and those stay.
    assert.ok(layered.overlaps < plain.overlaps / 4, 'only ST_Simplify makes counties overlap');
  }

  await page.goto(url);
  await look('zoom-7', 7);
  await page.locator('#plain').getByRole('button', { name: 'Zoom out' }).click();
  await look('zoom-6', 6);
  for (const zoom of [7, 8, 9]) {
    await page.locator('#layered').getByRole('button', { name: 'Zoom in' }).click();
    await page.locator('#zoom').getByText(`${zoom}.0`).waitFor();
    await page.evaluate(survey);
  }
  await look('zoom-9', 9);
}

async function main() {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    // Chromium's sandbox does not run as root.
    chromiumSandbox: process.getuid() !== 0,
    args: ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking',
      '--disable-component-update', '--disable-sync'],
  });
  // A map that never comes to rest must fail the test.
  const deadline = setTimeout(() => browser.close(), 300_000);
  try {
    await test(await browser.newPage({ viewport: { width: 1200, height: 700 }, reducedMotion: 'reduce' }));
    console.log(`The page works. Screenshots are in ${folder}.`);
  } finally {
    clearTimeout(deadline);
    await browser.close();
  }
}

main();
