// On the map of a study's sites, a click offers what can be done there. The table does the same without it.
"use strict";

(() => {
  if (!window.siteMap) return;
  const { map } = window.siteMap;
  // A link must belong to the page before parts of its address can be set.
  function copyOf(id) {
    const template = document.getElementById(id);
    return template && document.importNode(template.content.firstElementChild, true);
  }
  const show = (at, content) => L.popup({ minWidth: 150 }).setLatLng(at).setContent(content).openOn(map);
  document.getElementById("map-hint")?.removeAttribute("hidden");

  document.addEventListener("map:site", ({ detail: { site } }) => {
    const form = copyOf("site-popup");
    form.querySelector("strong").textContent = site.name;
    form.querySelector("a").pathname += `${site.key}/`;
    form.elements.site.value = site.key;
    // An excluded site may have been a candidate or an existing one, so it gets both ways back.
    const needless = site.look === "excluded" ? "[value=excluded]" : "[value=candidate], [value=existing]";
    form.querySelectorAll(needless).forEach((button) => button.remove());
    show(site.at, form);
  });

  document.addEventListener("map:point", ({ detail: { at } }) => {
    const offer = copyOf("point-popup");
    if (!offer) return;
    offer.querySelector("a").search = new URLSearchParams({ lat: at[0].toFixed(6), lon: at[1].toFixed(6) });
    show(at, offer);
  });
})();
