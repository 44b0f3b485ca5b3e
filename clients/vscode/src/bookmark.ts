/**
 * Keeps a reader's place in pages that run no script. Nothing can ask such a page how far it is scrolled, so each link
 * tells which one it is, and styles bring the one that was followed back into view.
 */

/** A link that was followed: where it led, and its position among the page's links. */
export interface Bookmark {
  target: string;
  position: number;
}

const LINK = /(<a [^>]*href="command:[\w.]+\?)([^"]+)"([^>]*)>/g;

// Only a box can be snapped to, which a link in a line of text is not. After the animation the page scrolls freely.
const SCROLL_TO_IT = `<style>
html { animation: returning 0.6s; }
@keyframes returning { from, to { scroll-snap-type: y mandatory; } }
:has(> [data-followed]) { scroll-snap-align: center; }
</style>`;

/** Gives each link its position. With a bookmark, the Tab key goes on from that link. */
export function withPositions(html: string, bookmark?: Bookmark): string {
  const places = [...html.matchAll(LINK)].map(([, , query = ""]) => (JSON.parse(decodeURIComponent(query)) as object[])[0]);
  const followed = bookmark ? find(bookmark, places) : Infinity;
  let position = -1;
  return html.replace(LINK, (_link, start: string, _query, rest: string) => {
    position += 1;
    // VS Code decodes a link twice, so no percent sign may be left after the first time.
    const query = encodeURIComponent(JSON.stringify([{ ...places[position], position }]).replaceAll("%", "\\u0025"));
    const order = position >= followed && !rest.includes("tabindex") ? ' tabindex="1"' : "";
    return `${start}${query}"${rest}${order}${position === followed ? " data-followed" : ""}>`;
  });
}

export function scrolledToBookmark(html: string): string {
  return html.replace("</head>", `${SCROLL_TO_IT}</head>`);
}

/** Rows may have come or gone since. Of the links to the same place it takes the nearest, or else the one now there. */
function find({ target, position }: Bookmark, places: (object | undefined)[]): number {
  const same = places.flatMap((place, at) => (JSON.stringify(place) === target ? [at] : []));
  return same.sort((a, b) => Math.abs(a - position) - Math.abs(b - position))[0] ?? Math.min(position, places.length - 1);
}
