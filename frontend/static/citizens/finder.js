// Finding one's area on a question's map: by a site's name, by a pin, or by the device's position.
// A position is never sent or stored. The map moves to the nearest site, and not to the position itself,
// so neither the tiles that it asks for nor the sites in view tell more than which site that is.
"use strict";

window.findArea = (siteMap, choose) => {
  const AROUND = 10;
  const MOST_FOUND = 6;
  const FAR_METRES = 1000;
  const CLOSEST_ZOOM = 17;
  const NEWS_MS = 5000;
  const LOCATING_MS = 15000;
  const { element, markers } = siteMap;
  const input = document.getElementById("find");
  const found = document.getElementById("found");
  const locate = document.getElementById("locate");
  const news = document.getElementById("finder-news");
  const choosable = markers.filter((marker) => marker.options.site.key);
  let pinned = null;
  let timer;

  function say(words) {
    news.textContent = words;
    clearTimeout(timer);
    timer = setTimeout(() => { news.textContent = ""; }, NEWS_MS);
  }

  function inWords(metres) {
    const [unit, amount] = metres < 950 ? ["meter", Math.round(metres / 10) * 10] : ["kilometer", metres / 1000];
    return amount.toLocaleString(document.documentElement.lang, { style: "unit", unit, maximumFractionDigits: 1 });
  }

  const nearest = (at) => choosable.map((marker) => [marker.getLatLng().distanceTo(at), marker])
    .sort((a, b) => a[0] - b[0]).map(([, marker]) => marker);

  function showAround(marker) {
    const centre = marker.getLatLng();
    const others = nearest(centre).slice(0, AROUND).map((other) => other.getLatLng());
    // Their mirror images keep the site in the middle.
    const mirrored = others.map(({ lat, lng }) => L.latLng(2 * centre.lat - lat, 2 * centre.lng - lng));
    siteMap.fit([...others, ...mirrored], CLOSEST_ZOOM);
  }

  function pin(at, move) {
    const [site] = nearest(at);
    const metres = site.getLatLng().distanceTo(at);
    pinned = at;
    siteMap.pin(at);
    if (move) showAround(site);
    say(metres > FAR_METRES ? news.dataset.far.replace("{distance}", inWords(metres)) : news.dataset.pinned);
    element.dispatchEvent(new CustomEvent("map:view"));
  }

  locate.hidden = !navigator.geolocation || !window.isSecureContext;
  locate.addEventListener("click", () => navigator.geolocation.getCurrentPosition(
    ({ coords }) => pin([coords.latitude, coords.longitude], true), () => say(news.dataset.lost), { timeout: LOCATING_MS }));

  // As in surveys/participation/spellings.py: "Müller" is "muller", and also "mueller".
  const PLAIN_LETTERS = { ß: "ss", ø: "o", æ: "ae", œ: "oe", ł: "l", đ: "d", ı: "i" };
  const WRITTEN_OUT = { ä: "ae", ö: "oe", ü: "ue", å: "aa", ø: "oe" };
  const replaced = (words, letters) => words.replace(/[^ -~]/g, (letter) => letters[letter] ?? letter);
  const searchable = (words) => replaced(words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase(), PLAIN_LETTERS);
  const spellings = (words) => [words, replaced(words.normalize("NFC").toLowerCase(), WRITTEN_OUT)].map(searchable);

  function result(marker) {
    const { name, note } = marker.options.site;
    const button = Object.assign(document.createElement("button"), { type: "button", className: "plain", textContent: name });
    button.append(Object.assign(document.createElement("small"), { textContent: note }));
    button.addEventListener("click", () => {
      input.value = "";
      found.hidden = true;
      showAround(marker);
      choose(marker);
    });
    const item = document.createElement("li");
    item.append(button);
    return item;
  }

  input.addEventListener("input", () => {
    const wanted = input.value.split(/\s+/).filter(Boolean).map(spellings);
    const holds = (words) => {
      const text = spellings(words).join("\n");
      return wanted.every((word) => word.some((spelling) => text.includes(spelling)));
    };
    const named = (marker) => holds(marker.options.site.name);
    const hits = wanted.length ? choosable.filter(({ options: { site } }) => holds(`${site.name} ${site.note}`)) : [];
    found.replaceChildren(...[...hits.filter(named), ...hits.filter((hit) => !named(hit))].slice(0, MOST_FOUND).map(result));
    found.hidden = !hits.length;
    say(wanted.length && !hits.length ? news.dataset.nothing : "");
  });
  input.parentElement.addEventListener("keydown", (event) => {
    const stops = [input, ...found.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === input && !found.hidden) stops[1].click();
    else if (event.key === "Escape") { found.hidden = true; input.focus(); }
    else return;
    event.preventDefault();
  });
  element.addEventListener("pointerdown", () => { found.hidden = true; });

  return { pin, showAround, fromPin: (marker) => pinned && inWords(marker.getLatLng().distanceTo(pinned)) };
};
