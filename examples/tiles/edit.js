// A click edits the counties. The map then outlines the tiles that ST_RefreshTileLayer lists, and loads only those again.

const element = (id) => document.getElementById(id);

function outline({ z, x, y }) {
  const corner = (right, down) => [
    (x + right) / 2 ** z * 360 - 180,
    Math.atan(Math.sinh(Math.PI * (1 - 2 * (y + down) / 2 ** z))) * 180 / Math.PI,
  ];
  const coordinates = [[corner(0, 0), corner(0, 1), corner(1, 1), corner(1, 0), corner(0, 0)]];
  return { type: 'Feature', properties: { z }, geometry: { type: 'Polygon', coordinates } };
}

// Whether a row of the list stands for a tile. With `deeper`, it also stands for all tiles under its own.
export function expires(row, { z, x, y }) {
  const steps = z - row.z;
  return (steps === 0 || (steps > 0 && row.deeper)) && x >> steps === row.x && y >> steps === row.y;
}

function describe(counties, tiles) {
  if (counties.length === 0) return 'There is no county there, so no tile changed.';
  const names = tiles.map(({ z, x, y, deeper }) => `${z}/${x}/${y}${deeper ? '+' : ''}`);
  return `Dug a lake in ${counties.join(' and ')}. ST_RefreshTileLayer lists ${tiles.length} tiles`
    + ` (+ is with all deeper ones): ${names.join(' ')}`;
}

async function edit(map, place) {
  const response = await fetch('edit', { method: 'POST', body: JSON.stringify(place) });
  if (!response.ok) throw new Error(await response.text());
  const { counties, tiles } = await response.json();

  const inView = map.coveringTiles({ tileSize: 512 }).map(({ canonical }) => canonical);
  map.refreshTiles('counties', inView.filter((tile) => tiles.some((row) => expires(row, tile))));
  await map.getSource('changed').setData({ type: 'FeatureCollection', features: tiles.map(outline) });
  element('changes').textContent = describe(counties, tiles);
  element('error').textContent = '';
}

export function allowEdits(map) {
  map.once('load', () => {
    map.addSource('changed', { type: 'geojson', data: { type: 'FeatureCollection', features: [] } });
    // The tiles of the zoom in view are drawn bold, and those of the next three thin.
    const depth = ['-', ['get', 'z'], ['zoom']];
    for (const [id, filter, width] of [
      ['changed', ['==', depth, 0], 3],
      ['changed-deeper', ['all', ['>', depth, 0], ['<=', depth, 3]], 1],
    ]) {
      map.addLayer({ id, type: 'line', source: 'changed', filter, paint: { 'line-color': '#c026d3', 'line-width': width } });
    }
    map.getCanvas().style.cursor = 'crosshair';
    map.doubleClickZoom.disable();
    map.on('click', ({ lngLat }) => edit(map, lngLat.wrap()).catch((error) => { element('error').textContent = error.message; }));
  });
}
