// Draws the map that surveys/maps.py describes. Pages work without it.
"use strict";

window.siteMap = (() => {
  const element = document.getElementById("map");
  if (!element) return null;
  const data = JSON.parse(document.getElementById("map-data").textContent);
  if (!data.markers.length) return null;

  const LOOKS = {
    proposed: { radius: 7, fillColor: "#0f766e", color: "#fff", weight: 1.5 },
    chosen: { radius: 8, fillColor: "#0f766e", color: "#fff", weight: 2 },
    existing: { radius: 6.5, fillColor: "#fff", color: "#1e3a8a", weight: 3.5 },
    unchosen: { radius: 4, fillColor: "#8a9692", color: "#fff", weight: 1 },
    earlier: { radius: 8, fillColor: "#fde68a", color: "#92400e", weight: 2 },
    selected: { radius: 11, fillColor: "#c2410c", color: "#fff", weight: 3 },
  };
  const LAND = {
    town: { stroke: false, fillColor: "#e4e1d6", fillOpacity: 1 },
    park: { stroke: false, fillColor: "#c5dfb4", fillOpacity: 1 },
    river: { stroke: false, fillColor: "#a5cfe6", fillOpacity: 1 },
    street: { color: "#fff", weight: 2.5 },
    avenue: { color: "#f7d9a0", weight: 4.5 },
  };

  // Leaflet reads a string as HTML, and names are users' text.
  const text = (words) => Object.assign(document.createElement("span"), { textContent: words });

  element.hidden = false;
  const map = L.map(element, { zoomSnap: 0.25, maxZoom: 19, scrollWheelZoom: false });
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.attributionControl.setPrefix(false);
  map.fitBounds(data.markers.map((site) => site.at), { padding: [18, 18], maxZoom: 16 });
  if (data.tiles) L.tileLayer(data.tiles, { attribution: text(data.credit).innerHTML, maxZoom: 19 }).addTo(map);
  if (data.streets) {
    map.createPane("land").style.zIndex = 250;
    fetch(data.streets).then((response) => response.json()).then(drawStreets);
  }

  function drawStreets(streets) {
    const label = (feature, at) => {
      const icon = L.divIcon({ html: text(feature.properties.name), className: "district", iconSize: [160, 16] });
      return L.marker(at, { icon, pane: "land", interactive: false, keyboard: false, zIndexOffset: 1000 });
    };
    L.geoJSON(streets, {
      pane: "land",
      interactive: false,
      renderer: L.svg({ pane: "land", padding: 1 }),
      style: (feature) => LAND[feature.properties.kind],
      pointToLayer: label,
    }).addTo(map);
  }

  const renderer = L.canvas({ tolerance: 6 });
  const markers = data.markers.map((site) =>
    L.circleMarker(site.at, { renderer, site, fillOpacity: 1, ...LOOKS[site.look] })
      .bindTooltip(() => text(site.name), { direction: "top", offset: [0, -8] })
      .addTo(map));

  // Markers shrink while many are in view, so that hundreds stay apart.
  let selected = [];
  function restyle() {
    const view = map.getBounds();
    const inView = markers.filter((marker) => view.contains(marker.getLatLng())).length;
    const room = Math.sqrt((element.clientWidth * element.clientHeight) / Math.max(inView, 1));
    const scale = Math.min(1.2, Math.max(0.5, room / 50));
    for (const marker of markers) {
      const look = LOOKS[selected.includes(marker) ? "selected" : marker.options.site.look];
      const size = selected.includes(marker) ? 1 : scale;
      marker.setStyle({ ...look, radius: look.radius * size, weight: look.weight * size });
    }
  }
  map.on("moveend", restyle);
  restyle();

  function select(chosen, latest) {
    selected.forEach((marker) => marker.closeTooltip());
    selected = chosen;
    restyle();
    if (chosen.includes(latest)) latest.bringToFront().openTooltip();
  }
  return { map, markers, select };
})();
