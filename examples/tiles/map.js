// Two maps that move together, and differ only in the function that makes their counties.

import { Map, NavigationControl } from './maplibre/maplibre-gl.mjs';
import { martin } from './config.js';
import { allowEdits } from './edit.js';

const element = (id) => document.getElementById(id);
const tiles = (source, query = '') => [`${martin}/${source}/{z}/{x}/{y}${query}`];

const towns = { source: 'towns', 'source-layer': 'towns_tile' };
const layers = (counties) => [
  // The fill is translucent, so that an overlap shows darker.
  { id: 'counties', type: 'fill', ...counties, paint: { 'fill-color': '#2f7fc1', 'fill-opacity': 0.45 } },
  { id: 'borders', type: 'line', ...counties, paint: { 'line-color': '#17456b', 'line-width': 0.6 } },
  {
    id: 'towns', type: 'circle', ...towns,
    paint: { 'circle-radius': 2.5, 'circle-color': '#c2410c', 'circle-stroke-color': '#fff', 'circle-stroke-width': 1 },
  },
  {
    id: 'names', type: 'symbol', ...towns,
    layout: {
      'text-field': ['get', 'name'], 'text-font': ['sans-serif'], 'text-size': 11, 'text-padding': 24,
      'text-anchor': 'left', 'text-offset': [0.5, 0], 'symbol-sort-key': ['-', 0, ['get', 'population']],
    },
    paint: { 'text-color': '#222', 'text-halo-color': '#fff', 'text-halo-width': 1 },
  },
];

function createMap(container, source, query) {
  const sources = {
    counties: { type: 'vector', tiles: tiles(source, query), attribution: 'US Census Bureau' },
    towns: { type: 'vector', tiles: tiles('towns_tile'), attribution: 'GeoNames (CC BY 4.0)' },
  };
  const style = { version: 8, sources, layers: layers({ source: 'counties', 'source-layer': source }) };
  // refreshTiles reaches only the tiles in view, so the map must keep no others.
  const map = new Map({ container, style, center: [-76.6, 38.3], zoom: 7, maxTileCacheSize: 0 });
  map.addControl(new NavigationControl({ showCompass: false }));
  map.on('error', ({ error }) => { element('error').textContent = error.message; });
  return map;
}

export const maps = [createMap('plain', 'plain_county_tile', '?pixels=2'), createMap('layered', 'counties_tile')];
allowEdits(maps[1]);

let isFollowing = false;
function follow(leader) {
  if (isFollowing) return;
  isFollowing = true;
  maps.find((map) => map !== leader).jumpTo({
    center: leader.getCenter(), zoom: leader.getZoom(), bearing: leader.getBearing(), pitch: leader.getPitch(),
  });
  element('zoom').value = leader.getZoom().toFixed(1);
  isFollowing = false;
}
for (const map of maps) map.on('move', () => follow(map));
follow(maps[0]);
