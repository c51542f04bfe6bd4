// Ties the map to the list of sites. The form itself needs no script.
"use strict";

(() => {
  const form = document.getElementById("question");
  const title = document.getElementById("verdict-title");
  const find = document.getElementById("find");
  const list = form.querySelector(".sites");
  const levels = form.querySelectorAll(".levels button");
  const radios = new Map([...list.querySelectorAll("input")].map((radio) => [Number(radio.value), radio]));
  if (!window.siteMap) return;
  const { map, markers, select } = window.siteMap;

  function choose(marker) {
    select(marker);
    title.textContent = title.dataset.named.replace("{site}", () => marker.options.site.name);
    levels.forEach((button) => { button.disabled = false; });
  }

  const plain = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  function narrow() {
    const wanted = plain(find.value.trim());
    for (const radio of radios.values()) {
      radio.parentElement.hidden = !radio.checked && !plain(radio.parentElement.textContent).includes(wanted);
    }
  }
  find.hidden = false;
  find.addEventListener("input", narrow);

  levels.forEach((button) => { button.disabled = true; });
  for (const marker of markers) {
    const radio = radios.get(marker.options.site.key);
    if (!radio) continue;
    marker.on("click", () => {
      radio.checked = true;
      narrow();
      list.scrollTop = radio.parentElement.offsetTop - list.clientHeight / 3;
      choose(marker);
    });
    radio.addEventListener("change", () => {
      map.setView(marker.getLatLng(), Math.max(map.getZoom(), 15), { animate: false });
      choose(marker);
    });
    if (radio.checked) choose(marker);
  }

  // A follow-up starts at the earlier choice, with the nearest other sites in view.
  const earlier = markers.find((marker) => marker.options.site.look === "earlier")?.getLatLng();
  if (earlier) {
    const nearest = markers.map((marker) => marker.getLatLng())
      .sort((a, b) => a.distanceTo(earlier) - b.distanceTo(earlier)).slice(0, 10);
    map.fitBounds(nearest, { padding: [30, 30], maxZoom: 17, animate: false });
  }
})();
