// Lets a question be answered on the map. The form itself needs no script.
"use strict";

(async () => {
  // With fewer pixels than this for each, sites cannot be told apart, and so are not on offer.
  const LEAST_ROOM = 24;
  // With more in view than this, a pin also moves the map closer.
  const OVERVIEW = 40;
  const page = document.querySelector(".asking");
  const form = document.getElementById("question");
  const words = form.querySelector(".verdict").dataset;
  const [title, note, none] = ["verdict-title", "verdict-note", "none"].map((id) => document.getElementById(id));
  const levels = form.querySelectorAll(".levels button");
  const list = form.querySelector(".in-list");
  const ticked = () => [...list.querySelectorAll(":checked")];
  const prompt = title.textContent;

  function announce(names, otherwise) {
    const sentence = names.length ? title.dataset.named.replace("{site}", () => names.join(", ")) : otherwise;
    if (title.textContent !== sentence) title.textContent = sentence;
    levels.forEach((button) => { button.disabled = !names.length; });
  }

  // A second tap, while the first is on its way, would only earn a notice that the question is answered.
  let sent = 0;
  form.addEventListener("submit", (event) => {
    if (event.submitter?.id === "enter") levels[0].focus();
    else if (Date.now() - sent < 2000) event.preventDefault();
    else sent = Date.now();
  });

  const siteMap = window.siteMap;
  page.classList.toggle("mapped", !!siteMap);
  if (siteMap) form.querySelectorAll("#none, .levels button").forEach((button) => { button.disabled = true; });
  if (!siteMap || !await siteMap.ready) {
    page.classList.remove("mapped");
    page.dataset.view = "list";
    if (none) none.disabled = !list.querySelector("[name=site]");
    const showList = () => announce(ticked().map((input) => input.parentElement.querySelector("strong").textContent), prompt);
    list.addEventListener("change", showList);
    return showList();
  }

  // Only a rating question records the part of the map that is in view. A usage question is about all of it.
  const rating = !!none;
  const markerOf = (key) => siteMap.markers.find((marker) => marker.options.site.key === key);
  const fields = form.appendChild(document.createElement("div"));
  const field = (name, value) => Object.assign(document.createElement("input"), { type: "hidden", name, value });
  const finder = window.findArea(siteMap, (marker) => {
    choose(marker, true);
    levels[0].focus({ preventScroll: true });
  });
  let chosen = form.dataset.ticked.split(" ").filter(Boolean).map(Number).map(markerOf).filter(Boolean);
  list.disabled = true;
  siteMap.map.scrollWheelZoom.enable();

  function crowded() {
    const { map } = siteMap;
    const points = siteMap.inView().map((marker) => map.latLngToContainerPoint(marker.getLatLng()));
    // One far site can shrink all the others into a heap, with room to spare around it.
    const apart = new Set(points.map((point) => point.divideBy(LEAST_ROOM / 2).floor().toString())).size;
    const heaped = points.length > 10 && apart < points.length / 2;
    return (heaped || siteMap.room(points.length) < LEAST_ROOM) && map.getZoom() < map.getMaxZoom() - 2;
  }

  function uncovered() {
    const frame = siteMap.element.getBoundingClientRect();
    const covers = [...siteMap.element.querySelectorAll(".leaflet-control")].map((control) => control.getBoundingClientRect())
      .map((box) => L.bounds([box.left - frame.left, box.top - frame.top], [box.right - frame.left, box.bottom - frame.top]));
    return (marker) => !covers.some((cover) => cover.contains(siteMap.map.latLngToContainerPoint(marker.getLatLng())));
  }

  function show() {
    const sites = chosen.map((marker) => marker.options.site);
    const inView = crowded() ? [] : siteMap.inView().filter(uncovered()).map((marker) => marker.options.site.key).filter(Boolean);
    const hint = crowded() ? words.crowded : inView.length ? title.dataset.onMap : words.empty;
    announce(sites.map((site) => site.name), hint);
    fields.replaceChildren(...sites.map((site) => field("site", site.key)));
    if (!rating) return;

    const offered = new Set([...inView, ...sites.map((site) => site.key)]);
    fields.append(field("offered", [...offered].join(",")));
    none.disabled = !inView.length;
    none.textContent = [none.dataset.no, none.dataset.one][inView.length] ?? none.dataset.many.replace("{count}", inView.length);
    none.onclick = () => { fields.replaceChildren(field("offered", inView.join(","))); setTimeout(show); };
    const distance = chosen.length && finder.fromPin(chosen[0]);
    const facts = sites.flatMap((site) => [words[site.look], site.note, distance && words.fromPin.replace("{distance}", distance)]);
    note.textContent = facts.filter(Boolean).join(" · ");
  }

  function choose(marker, surely) {
    const others = rating ? [] : chosen.filter((other) => other !== marker);
    chosen = rating || surely || !chosen.includes(marker) ? [...others, marker] : others;
    siteMap.select(chosen, marker);
    show();
  }

  siteMap.element.addEventListener("map:view", show);
  siteMap.element.addEventListener("map:point", ({ detail }) => finder.pin(detail.at, siteMap.inView().length > OVERVIEW));
  siteMap.element.addEventListener("map:site", ({ detail: { site } }) => {
    if (!site.key) return;
    if (!crowded()) return choose(markerOf(site.key));
    const closer = siteMap.map.getZoom() + 1;
    finder.showAround(markerOf(site.key));
    if (siteMap.map.getZoom() < closer) siteMap.map.setZoom(closer, { animate: false });
  });
  siteMap.select(chosen, chosen[0]);
  show();
})();
