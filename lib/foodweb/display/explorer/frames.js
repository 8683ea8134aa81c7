// A `Slider` on a page: stored pictures, of which its thumb picks one.
import { ignoreScrolling } from "./touch.js";

export function startSliders() {
  for (const host of document.querySelectorAll(".fw-slider:not([data-live])")) {
    const slider = host.querySelector("input"), picture = host.querySelector("img");
    const output = host.querySelector("output"), store = host.querySelector("script");
    if (!slider || !picture || !output || !store) continue;
    host.toggleAttribute("data-live");
    host.querySelector("small")?.remove(); // it tells readers without scripts what to do
    const show = () => {
      const [text, source] = JSON.parse(store.text)[slider.value];
      output.textContent = slider.ariaValueText = text;
      picture.src = source;
    };
    ignoreScrolling(slider);
    slider.oninput = slider.onchange = show;
    addEventListener("pageshow", () => setTimeout(show)); // after Back, the browser moves the thumb
  }
}
