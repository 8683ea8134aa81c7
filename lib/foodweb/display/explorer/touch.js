// A browser moves a slider's thumb as soon as a finger lands, even if it then scrolls the page.

const SIDEWAYS = 6; // pixels, after which a finger is sliding

/** Hold back a slider's events until a touch proves to be a slide or a tap. Call it before adding
 * any other listener. @param {HTMLInputElement} slider
 */
export function ignoreScrolling(slider) {
  /** @type {{x: number, y: number, value: string, scrolls: boolean} | undefined} */
  let touch;
  slider.addEventListener("pointerdown", ({ pointerType, screenX: x, screenY: y }) => {
    touch = pointerType === "mouse" ? undefined : { x, y, value: slider.value, scrolls: false };
  });
  slider.addEventListener("pointermove", ({ screenX, screenY }) => {
    if (!touch || touch.scrolls) return;
    const across = Math.abs(screenX - touch.x), down = Math.abs(screenY - touch.y);
    if (across > Math.max(SIDEWAYS, down)) touch = undefined;
  });
  slider.addEventListener("pointerup", () => touch = undefined);
  slider.addEventListener("pointercancel", () => {
    if (!touch) return;
    touch.scrolls = true;
    slider.value = touch.value;
  });
  for (const type of ["touchend", "touchcancel"]) {
    slider.addEventListener(type, () => setTimeout(() => touch = undefined));
  }
  for (const type of ["input", "change"]) {
    slider.addEventListener(type, (event) => {
      if (touch) event.stopImmediatePropagation();
      if (touch?.scrolls) slider.value = touch.value;
    });
  }
}
