// Lets a question be answered on the map. The form itself needs no script.
//
// Either way, the button that is pressed posts the form to the page's own address. On the map, the list is switched
// off and hidden fields take its place: `site` for each chosen site, and `offered` for the sites that were in view.
"use strict";

(async () => {
  // With fewer pixels than this for each, sites cannot be told apart, and so are not on offer.
  const LEAST_ROOM = 24;
  // Up to this many sites never count as a heap.
  const SMALLEST_HEAP = 10;
  // This near to the closest zoom, zooming in is no remedy for a crowd.
  const LAST_ZOOM_LEVELS = 2;
  // With more in view than this, a pin also moves the map closer.
  const OVERVIEW = 40;
  const DOUBLE_TAP_MS = 2000;

  const page = document.querySelector(".asking");
  const form = document.getElementById("question");
  const list = form.querySelector(".in-list");
  const words = form.querySelector(".verdict").dataset;
  const title = document.getElementById("verdict-title");
  const note = document.getElementById("verdict-note");
  const levelButtons = form.querySelectorAll(".levels button");
  // Only a rating question has this button. A usage question takes several sites, and is about the whole map.
  const noneButton = document.getElementById("none");
  const isRating = noneButton !== null;

  // A usage question's ticks outlast a reload, the other view and a look at another page. They stay in this tab.
  const TICKS = `ticks ${location.pathname}`;

  function withStorage(use) {
    try {
      return isRating ? null : use(sessionStorage);
    } catch {
      return null; // the browser forbids it
    }
  }

  const keepTicks = (keys) => withStorage((storage) => storage.setItem(TICKS, keys.join(" ")));
  const ticked = withStorage((storage) => storage.getItem(TICKS)) ?? form.dataset.ticked;
  const tickedKeys = ticked.split(" ").filter(Boolean).map(Number);
  document.getElementById("cancel")?.addEventListener("click", () => withStorage((storage) => storage.removeItem(TICKS)));

  // Names the chosen sites above the buttons, which work only once there is one.
  function announce(names, otherwise) {
    const sentence = names.length ? title.dataset.named.replace("{site}", () => names.join(", ")) : otherwise;
    if (title.textContent !== sentence) title.textContent = sentence;
    for (const button of levelButtons) button.disabled = !names.length;
  }

  // A second tap, while the first is on its way, would only earn a notice that the question is answered.
  function sendOnlyOnce() {
    let sentAt = 0;
    form.addEventListener("submit", (event) => {
      if (event.submitter?.id === "enter") levelButtons[0].focus();
      else if (Date.now() - sentAt < DOUBLE_TAP_MS) event.preventDefault();
      else sentAt = Date.now();
    });
  }

  function answerInList() {
    const prompt = title.textContent;
    const nameOf = (input) => input.parentElement.querySelector("strong").textContent;
    const update = () => {
      const checked = [...list.querySelectorAll(":checked")];
      announce(checked.map(nameOf), prompt);
      keepTicks(checked.map((input) => input.value));
    };
    for (const box of list.querySelectorAll("[type=checkbox]")) box.checked = tickedKeys.includes(Number(box.value));
    page.classList.remove("mapped");
    page.dataset.view = "list";
    if (isRating) noneButton.disabled = !list.querySelector("[name=site]");
    list.addEventListener("change", update);
    update();
  }

  function answerOnMap(siteMap) {
    const { map, element } = siteMap;
    const siteOf = (marker) => marker.options.site;
    const markerOf = (key) => siteMap.markers.find((marker) => siteOf(marker).key === key);
    const pixelOf = (marker) => map.latLngToContainerPoint(marker.getLatLng());
    const hiddenField = (name, value) => Object.assign(document.createElement("input"), { type: "hidden", name, value });
    const fields = form.appendChild(document.createElement("div"));
    const finder = window.findArea(siteMap, (marker) => {
      choose(marker);
      levelButtons[0].focus({ preventScroll: true });
    });
    let chosen = tickedKeys.map(markerOf).filter(Boolean);

    function crowded() {
      const points = siteMap.inView().map(pixelOf);
      // One far site can shrink all the others into a heap, with room to spare around it.
      const cells = new Set(points.map((point) => point.divideBy(LEAST_ROOM / 2).floor().toString()));
      const heaped = points.length > SMALLEST_HEAP && cells.size < points.length / 2;
      const canZoomIn = map.getZoom() < map.getMaxZoom() - LAST_ZOOM_LEVELS;
      return canZoomIn && (heaped || siteMap.room(points.length) < LEAST_ROOM);
    }

    // The sites that the citizen can see and tell apart. An earlier choice has no key, and is not on offer.
    function keysInView() {
      if (crowded()) return [];
      const frame = element.getBoundingClientRect();
      const controls = [...element.querySelectorAll(".leaflet-control")].map((control) => {
        const box = control.getBoundingClientRect();
        return L.bounds([box.left - frame.left, box.top - frame.top], [box.right - frame.left, box.bottom - frame.top]);
      });
      const uncovered = siteMap.inView().filter((marker) => !controls.some((control) => control.contains(pixelOf(marker))));
      return uncovered.map((marker) => siteOf(marker).key).filter(Boolean);
    }

    function hint(inView) {
      if (crowded()) return words.crowded;
      return inView.length ? title.dataset.onMap : words.empty;
    }

    function noneLabel(count) {
      if (count === 0) return noneButton.dataset.no;
      if (count === 1) return noneButton.dataset.one;
      return noneButton.dataset.many.replace("{count}", count);
    }

    function describe(marker) {
      const site = siteOf(marker);
      const distance = finder.fromPin(marker);
      const fromPin = distance && words.fromPin.replace("{distance}", distance);
      return [words[site.look], site.note, fromPin].filter(Boolean).join(" · ");
    }

    // Makes the words and the hidden fields follow the choice and the view.
    function update() {
      const sites = chosen.map(siteOf);
      const inView = keysInView();
      announce(sites.map((site) => site.name), hint(inView));
      fields.replaceChildren(...sites.map((site) => hiddenField("site", site.key)));
      if (!isRating) return;

      const offered = new Set([...inView, ...sites.map((site) => site.key)]);
      fields.append(hiddenField("offered", [...offered].join(",")));
      note.textContent = chosen.length ? describe(chosen[0]) : "";
      noneButton.disabled = !inView.length;
      noneButton.textContent = noneLabel(inView.length);
      noneButton.onclick = () => {
        // "None" says nothing about a chosen site that has left the view.
        fields.replaceChildren(hiddenField("offered", inView.join(",")));
        setTimeout(update);
      };
    }

    function select(markers, latest) {
      chosen = markers;
      keepTicks(chosen.map((marker) => siteOf(marker).key));
      siteMap.select(chosen, latest);
      update();
    }

    const chosenBut = (marker) => chosen.filter((other) => other !== marker);

    function choose(marker) {
      select(isRating ? [marker] : [...chosenBut(marker), marker], marker);
    }

    function zoomTowards(marker) {
      const closer = map.getZoom() + 1;
      finder.showAround(marker);
      if (map.getZoom() < closer) map.setZoom(closer, { animate: false });
    }

    function tap(marker) {
      if (crowded()) zoomTowards(marker);
      else if (!isRating && chosen.includes(marker)) select(chosenBut(marker), marker);
      else choose(marker);
    }

    list.disabled = true;
    map.scrollWheelZoom.enable();
    element.addEventListener("map:view", update);
    element.addEventListener("map:point", ({ detail }) => finder.pin(detail.at, siteMap.inView().length > OVERVIEW));
    element.addEventListener("map:site", ({ detail }) => {
      if (detail.site.key) tap(markerOf(detail.site.key));
    });
    select(chosen, chosen[0]);
  }

  sendOnlyOnce();
  const { siteMap } = window;
  if (siteMap) {
    // Until the sites have loaded, nothing is on offer.
    page.classList.add("mapped");
    for (const button of form.querySelectorAll("#none, .levels button")) button.disabled = true;
  }
  if (siteMap && await siteMap.ready) answerOnMap(siteMap);
  else answerInList();
})();
