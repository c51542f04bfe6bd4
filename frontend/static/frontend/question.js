// Ties the map to the list of sites. The form itself needs no script.
"use strict";

(() => {
  if (!window.siteMap) return;
  const { map, markers, select } = window.siteMap;
  const title = document.getElementById("verdict-title");
  const prompt = title.textContent;
  const find = document.getElementById("find");
  const list = document.querySelector(".sites");
  const onward = document.querySelectorAll(".levels button");
  const inputs = new Map([...list.querySelectorAll("input")].map((input) => [Number(input.value), input]));
  const inputOf = (marker) => inputs.get(marker.options.site.key);

  function showChoice(latest) {
    const chosen = markers.filter((marker) => inputOf(marker)?.checked);
    select(chosen, latest);
    const names = chosen.map((marker) => marker.options.site.name).join(", ");
    title.textContent = chosen.length ? title.dataset.named.replace("{site}", () => names) : prompt;
    onward.forEach((button) => { button.disabled = !chosen.length; });
  }

  const plain = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  function narrow() {
    const wanted = plain(find.value.trim());
    for (const input of inputs.values()) {
      input.parentElement.hidden = !input.checked && !plain(input.parentElement.textContent).includes(wanted);
    }
  }
  find.hidden = false;
  find.addEventListener("input", narrow);

  for (const marker of markers.filter(inputOf)) {
    const input = inputOf(marker);
    marker.on("click", () => {
      input.checked = input.type === "radio" || !input.checked;
      narrow();
      list.scrollTop = input.parentElement.offsetTop - list.clientHeight / 3;
      showChoice(marker);
    });
    input.addEventListener("change", () => {
      if (input.checked) map.setView(marker.getLatLng(), Math.max(map.getZoom(), 15), { animate: false });
      showChoice(marker);
    });
  }
  showChoice();

  // A follow-up starts at an earlier choice that is now gone, with the nearest other sites in view.
  const earlier = markers.find((marker) => !inputOf(marker))?.getLatLng();
  if (earlier) {
    const nearest = markers.map((marker) => marker.getLatLng())
      .sort((a, b) => a.distanceTo(earlier) - b.distanceTo(earlier)).slice(0, 10);
    map.fitBounds(nearest, { padding: [30, 30], maxZoom: 17, animate: false });
  }
})();
