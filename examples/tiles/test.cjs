// Uses the page as a visitor would: node test.cjs URL SCREENSHOT_FOLDER

const assert = require('node:assert/strict');
const { chromium } = require('playwright-core');

const [url, folder] = process.argv.slice(2);

const COUNTY = "St. Mary's, MD";
// One place well inside that county, and one far from any.
const LAKE = [-76.66, 38.36];
const BAY = [-76.2, 37.8];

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

// Runs in the page. Tells where a place is in the right map, and which county each map draws there.
async function probe(place) {
  const { maps } = await import('./map.js');
  const [plain, layered] = maps.map((map) =>
    map.queryRenderedFeatures(map.project(place), { layers: ['counties'] })[0]?.properties.name);
  const { x, y } = maps[1].project(place);
  const outlines = maps[1].queryRenderedFeatures({ layers: ['changed', 'changed-deeper'] }).length;
  return { position: { x, y }, plain, layered, outlines };
}

// Runs in the page. Has Martin serve the tiles around a place at each zoom, and gives their bytes by name.
async function tilesAround([lng, lat]) {
  const { martin } = await import('./config.js');
  const tiles = {};
  for (let z = 2; z <= 16; z++) {
    const column = Math.floor(2 ** z * (lng / 360 + 0.5));
    const row = Math.floor(2 ** z * (0.5 - Math.asinh(Math.tan(lat * Math.PI / 180)) / 2 / Math.PI));
    for (const x of [column - 1, column, column + 1]) {
      for (const y of [row - 1, row, row + 1]) {
        const response = await fetch(`${martin}/counties_tile/${z}/${x}/${y}`);
        if (!response.ok) throw new Error(`Martin answers ${response.status} for ${z}/${x}/${y}`);
        tiles[`${z}/${x}/${y}`] = new Uint8Array(await response.arrayBuffer()).join();
      }
    }
  }
  return tiles;
}

// Runs in the page. Picks the names of those tiles that a list expires.
async function expired([list, names]) {
  const { expires } = await import('./edit.js');
  return names.filter((name) => {
    const [z, x, y] = name.split('/').map(Number);
    return list.some((row) => expires(row, { z, x, y }));
  });
}

async function zoomThrough(page, button, zooms) {
  for (const zoom of zooms) {
    await page.locator('#layered').getByRole('button', { name: button }).click();
    await page.locator('#zoom').getByText(`${zoom}.0`).waitFor();
    await page.evaluate(survey);
  }
}

async function testMartin(page) {
  const martin = await page.evaluate(async () => (await import('./config.js')).martin);
  const get = async (path) => (await page.request.get(`${martin}/${path}`)).json();
  assert.deepEqual(Object.keys((await get('catalog')).tiles).sort(), ['counties_tile', 'plain_county_tile', 'towns_tile'],
    'Martin publishes no table and no stored cells');
  assert.deepEqual((await get('towns_tile')).vector_layers, [{ id: 'towns_tile', fields: { name: 'String', population: 'Number' } }]);
}

async function testRefusals(page) {
  const post = async (origin, data) => (await page.request.post(`${url}edit`, { headers: { origin }, data })).status();
  const { origin } = new URL(url);
  assert.equal(await post('null', { lng: LAKE[0], lat: LAKE[1] }), 403, 'another page may not edit');
  for (const data of [{}, [], { lng: 'west', lat: 38 }, { lng: 'nan', lat: 38 }, { lng: -77, lat: 91 }]) {
    assert.equal(await post(origin, data), 400, `${JSON.stringify(data)} is no place`);
  }
}

// Starts at zoom 9, after the map has shown zoom 8.
async function testEdit(page) {
  async function click(place) {
    const { position } = await page.evaluate(probe, place);
    const said = await page.locator('#changes').textContent();
    const [response] = await Promise.all([page.waitForResponse('**/edit'), page.locator('#layered').click({ position })]);
    await page.waitForFunction((old) => document.getElementById('changes').textContent !== old, said);
    await page.evaluate(survey);
    return response.json();
  }

  assert.equal((await page.evaluate(probe, LAKE)).layered, COUNTY);
  const before = await page.evaluate(tilesAround, LAKE);
  const requests = [];
  const note = (request) => requests.push(...request.url().match(/(?<=counties_tile\/).*/) ?? []);
  page.on('request', note);
  const { counties, tiles } = await click(LAKE);
  page.off('request', note);
  await page.screenshot({ path: `${folder}/edited-9.png` });

  const after = await page.evaluate(tilesAround, LAKE);
  const changed = Object.keys(before).filter((name) => before[name] !== after[name]);
  console.log(`edit: ${tiles.length} tiles listed, ${changed.length} of ${Object.keys(before).length} around it changed,`,
    `${requests.length} loaded again`);
  assert.deepEqual(counties, [COUNTY]);
  assert.match(await page.locator('#changes').textContent(), new RegExp(`${COUNTY}.* ${tiles.length} tiles.* 9/146/196`));
  assert.ok(changed.length > 0 && tiles.length <= 300, 'a few tiles change');
  assert.deepEqual(await page.evaluate(expired, [tiles, changed]), changed, 'the list has every tile that changed');
  assert.ok(requests.includes('9/146/196'), 'the map loads the edited tile again');
  assert.deepEqual(await page.evaluate(expired, [tiles, requests]), requests, 'and none that is not listed');

  const { plain, layered, outlines } = await page.evaluate(probe, LAKE);
  assert.deepEqual([plain, layered], [COUNTY, undefined], 'the live layer has the lake');
  assert.ok(outlines > 0, 'the tiles are outlined');
  await zoomThrough(page, 'Zoom out', [8]);
  await page.screenshot({ path: `${folder}/edited-8.png` });
  assert.equal((await page.evaluate(probe, LAKE)).layered, undefined, 'no cache keeps a tile from before');

  assert.deepEqual(await click(BAY), { counties: [], tiles: [] }, 'a click on open water changes nothing');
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
  await zoomThrough(page, 'Zoom in', [7, 8, 9]);
  await look('zoom-9', 9);
  await testMartin(page);
  await testRefusals(page);
  await testEdit(page);
  assert.deepEqual(errors, []);
  assert.equal(await page.getByRole('alert').textContent(), '');
}

async function main() {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM,
    // Chromium's sandbox does not run as root.
    chromiumSandbox: process.getuid() !== 0,
    args: ['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-background-networking',
      '--disable-component-update', '--disable-sync', '--enable-unsafe-swiftshader'],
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
