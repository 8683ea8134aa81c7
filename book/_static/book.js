// What the book's pages do beyond the theme. Without scripts they show everything.
"use strict";
(() => {
  const root = document.documentElement;
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

  // ---- One switch for the code of every page

  const REMEMBERED = "foodweb-code";
  const SWITCHED = ".cell:not(.tag_model, .tag_show-input, .tag_solution) .cell_input"; // as in book.css

  /** Storage can be forbidden, and the switch then serves one page. */
  function remember(value) {
    try {
      if (value) localStorage.setItem(REMEMBERED, value);
      return localStorage.getItem(REMEMBERED);
    } catch {
      return null;
    }
  }
  root.dataset.code = remember() ?? "hidden";

  /** Take code out of its own folds, and put a solution's code into the fold of its answer. */
  function gatherCode() {
    const unfold = (fold) => fold?.replaceWith(...all(":scope > :not(summary)", fold));
    all(".cell:not(.tag_solution) > details.hide:not(:has(.cell_output))").forEach(unfold);
    for (const cell of all(".tag_solution")) {
      const answer = cell.previousElementSibling;
      if (!answer?.matches("details")) continue;
      unfold(cell.querySelector("details.above-input"));
      answer.append(cell);
    }
    for (const title of all("article section > details > summary")) {
      title.parentElement.classList.toggle("fw-solution", /^Solution/.test(title.textContent));
    }
  }

  function addSwitch() {
    if (!document.querySelector(SWITCHED)) return;
    const box = make("input", { type: "checkbox", role: "switch", autocomplete: "off" });
    box.checked = root.dataset.code === "shown";
    box.addEventListener("change", () => {
      keepPlace(() => (root.dataset.code = box.checked ? "shown" : "hidden"));
      remember(root.dataset.code);
    });
    const label = make("label", { className: "fw-switch" });
    label.append(box, "Show code");
    document.querySelector(".article-header-buttons")?.prepend(label);
  }

  /** Make a change, and leave the first text or figure in view where it was. */
  function keepPlace(change) {
    const top = (element) => element.getBoundingClientRect().top;
    const inView = (element) => element.getBoundingClientRect().bottom > innerHeight / 8;
    const place = all("article section > :not(section, .cell), article .cell_output").find(inView);
    const before = place && top(place);
    change();
    if (place) scrollBy({ top: top(place) - before, behavior: "instant" });
  }

  // ---- Equations and tables that are wider than the page

  const SMALLEST = 0.75; // of an equation's size, which leaves its subscripts legible
  const SLACK = 2; // pixels, for rounding and for the overhang of italics

  /** Shrink wide equations a little, and say of whatever is still too wide that it scrolls. */
  function fitWidths() {
    const equations = all("article div.math > mjx-container");
    for (const equation of equations) equation.parentElement.style.fontSize = "";
    const wide = equations.filter(overflows);
    const scales = wide.map((e) => (e.clientWidth - SLACK) / e.scrollWidth);
    wide.forEach((e, k) => (e.parentElement.style.fontSize = `${Math.max(scales[k], SMALLEST)}em`));
    const others = all("article :is(.fw-table, .pst-scrollable-table-container, .tag_model pre)");
    const boxes = [...equations, ...others];
    boxes.map(overflows).forEach((scrolls, k) => {
      (boxes[k].closest("div.math") ?? boxes[k]).classList.toggle("fw-scrolls", scrolls);
      if (scrolls) boxes[k].tabIndex = 0;
    });
  }
  const overflows = (box) => box.scrollWidth > box.clientWidth + SLACK;

  // ---- Arriving at a claim, a term or a search hit

  const query = new URLSearchParams(location.search).get("highlight");
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const stem = (word) => word.replace(/(?<=.{4})(ies|ing|ed|es|[sey])$/, "");

  const stems = (plain(query ?? "").match(/[\p{L}\p{N}_]+/gu) ?? []).map(stem);

  /** The first place that has the words: as a term or heading if possible, and else in the text. */
  function findWords() {
    const phrase = new RegExp(`\\b${stems.join("\\w*\\W+")}`);
    const titles = all("article :is(dt, h1, h2, h3, strong)");
    const texts = all("article :is(p, td, th, li, figcaption, summary)");
    const blocks = [...titles, ...texts, ...all("article pre")];
    const tests = [
      (text) => phrase.test(text),
      (text) => stems.every((word) => text.includes(word)),
      (text) => stems.some((word) => word.length > 3 && text.includes(word)),
    ];
    for (const test of tests) {
      const found = blocks.find((block) => test(plain(block.textContent)));
      if (found) return found;
    }
  }

  /** Mark the words all through the page, without touching its elements. */
  function markWords() {
    if (!window.Highlight) return;
    const marks = new Highlight(), wanted = stems.filter((s) => s.length > 2 && !window.stopwords?.includes(s));
    const texts = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const text = texts.currentNode;
      if (text.parentElement.matches("script, style")) continue;
      for (const { 0: word, index } of text.data.matchAll(/[\p{L}\p{N}_]+/gu)) {
        if (!wanted.some((start) => plain(word).startsWith(start))) continue;
        const range = new Range();
        range.setStart(text, index);
        range.setEnd(text, index + word.length);
        marks.add(range);
      }
    }
    CSS.highlights.set("fw-words", marks);
  }

  /** Open whatever folds an element away, and bring it into view. */
  function reveal(element, block) {
    for (let outer = element; outer; outer = outer.parentElement) {
      if (outer.matches("details")) outer.open = true;
      if (outer.matches(SWITCHED)) outer.closest(".cell").classList.add("tag_show-input");
    }
    element.scrollIntoView({ block, behavior: "instant" });
  }

  /** Typesetting moves the page after the browser has found the place, so find it again. */
  function land() {
    if (performance.getEntriesByType("navigation")[0]?.type !== "navigate") return;
    const target = document.querySelector("article :target");
    const hit = !target && stems.length && findWords();
    if (target) reveal(target, "start");
    if (hit) {
      hit.classList.add("fw-found");
      reveal(hit, "center");
      markWords();
    }
  }

  /** On the page of results: chapters before Python's names, and links that carry the query. */
  function guideSearch() {
    const words = new URLSearchParams(location.search).get("q")?.trim();
    const results = document.getElementById("search-results");
    if (!words || !results) return;
    Scorer.score = ([page, title, anchor, , score]) => {
      if (page.endsWith("reference")) return anchor.endsWith(`.${words}`) ? score : score - 20;
      const named = !anchor && plain(title).includes(plain(words));
      return score + (named ? 30 : 0) + (page.endsWith("glossary") ? 3 : 0);
    };
    new MutationObserver(() => {
      for (const link of all("a:not([href*='?'], [href*='#'])", results)) {
        link.search = new URLSearchParams({ highlight: words });
      }
    }).observe(results, { childList: true, subtree: true });
  }

  // ---- Print: dark ink, with code and solutions as the reader left them, and all other text

  let undoPrint = null;
  addEventListener("beforeprint", () => {
    if (undoPrint) return;
    const { theme } = root.dataset;
    const folds = all("article details:not([open], .fw-solution, .tag_solution *, .fw-live *)");
    for (const fold of folds) fold.open = true;
    root.dataset.theme = "light";
    undoPrint = () => {
      for (const fold of folds) fold.open = false;
      root.dataset.theme = theme;
    };
  });
  addEventListener("afterprint", () => {
    undoPrint?.();
    undoPrint = null;
  });

  // ---- Downloads
  // A page on disk may neither download nor fetch a file, but it may load a script. The build leaves
  // one beside each file of text, which hands it to a function here. A PNG is in the page already.

  const names = new Map(); // a file's name on the site, and the name to save it under
  const save = (download, href) => make("a", { download, href }).click();
  const address = (data) => URL.createObjectURL(new Blob([data], { type: "application/octet-stream" }));
  window.saveNotebook = (name, text) => save(name, address(text));
  window.savePacked = async (name, base64) => {
    const packed = new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]);
    const unpacked = new Response(packed.stream().pipeThrough(new DecompressionStream("deflate")));
    save(names.get(name), address(await unpacked.blob()));
  };

  function nameDownloads() {
    for (const link of all(".fw-downloads a")) {
      const [chapter, file] = link.pathname.split("/").slice(-2).map(decodeURIComponent);
      link.download = file.startsWith(chapter) ? file : `${chapter}-${file}`;
      names.set(file, link.download);
    }
  }

  addEventListener("click", (event) => {
    const downloads = ".fw-downloads a, a.btn-download-source-button[href$='.ipynb']";
    const link = event.target.closest?.(downloads);
    if (!link || location.protocol !== "file:") return;
    event.preventDefault();
    if (link.href.endsWith(".png")) save(link.download, link.closest("figure").querySelector("img").src);
    else document.head.append(make("script", { src: `${link.href}.js` }));
  });

  // ---- In order

  document.addEventListener("DOMContentLoaded", () => {
    gatherCode();
    addSwitch();
    nameDownloads();
    guideSearch();
  });

  let moved = false; // by the reader, who is then left in peace
  for (const type of ["wheel", "keydown", "pointerdown"]) {
    addEventListener(type, () => (moved = true), { once: true, passive: true });
  }
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    fitWidths();
    if (!moved) land();
    let width = innerWidth; // a phone also resizes when its address bar slides away
    addEventListener("resize", () => {
      if (innerWidth !== width) fitWidths();
      width = innerWidth;
    });
    let frame; // many folds can open at once
    addEventListener("toggle", () => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(fitWidths);
    }, true);
    root.dataset.ready = "";
  });
})();
