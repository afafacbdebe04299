// Loads the tiles that a map shows, and keeps the latest.

const MAX_KEPT = 400;
/** A failed tile is tried again after this long, and then after twice as long each time. */
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;

/**
 * @typedef {object} Tile
 * @property {string} src The address that was last asked for.
 * @property {HTMLImageElement} [image] The last that loaded, maybe from an earlier address.
 * @property {number} failures How often `src` has failed in a row.
 * @property {number} dueAt When to request it; never, once it has loaded.
 */

export class TileLoader {
  /** What follows a tile's name in its address. */
  ending = ".png";
  /** How many requests may be under way at once. */
  maxRequests = Infinity;
  /**
   * Whether a failed tile is tried again by itself. `rank` is its place among those that are wanted.
   * @type {(rank: number, failures: number) => boolean}
   */
  retries = () => true;

  /** By name, such as 4/9/5. @type {Map<string, Tile>} */
  #tiles = new Map();
  /** The requests under way, by address. @type {Map<string, HTMLImageElement>} */
  #requests = new Map();
  #retrying = 0;

  /** @param {() => void} onChange Called when a tile has loaded, has failed or is due again. */
  constructor(onChange) {
    this.onChange = onChange;
  }

  /** @param {string} name @returns {HTMLImageElement | undefined} */
  imageOf(name) {
    return this.#tiles.get(name)?.image;
  }

  /** @param {string} name @returns {boolean} */
  hasFailed(name) {
    return Boolean(this.#tiles.get(name)?.failures);
  }

  retryNow() {
    for (const tile of this.#tiles.values()) if (tile.failures) tile.dueAt = 0;
    this.onChange();
  }

  /** Requests these tiles in order, and cancels all other requests. @param {string[]} names */
  want(names) {
    const wanted = names.map((name) => this.#touch(name));
    for (const [src, image] of this.#requests) {
      if (wanted.some((tile) => tile.src === src)) continue;
      this.#requests.delete(src);
      image.onload = image.onerror = null;
      // The browser then closes the connection, which tells the server not to draw the tile.
      image.src = "";
    }
    const now = performance.now();
    const awaited = wanted.filter(
      ({ dueAt, failures }, rank) => !dueAt || this.retries(rank, failures),
    );
    for (const tile of awaited) {
      const isDue = tile.dueAt <= now && !this.#requests.has(tile.src);
      if (isDue && this.#requests.size < this.maxRequests) this.#request(tile);
    }
    const nextRetry = Math.min(...awaited.map(({ dueAt }) => (dueAt > now ? dueAt : Infinity)));
    clearTimeout(this.#retrying);
    if (nextRetry < Infinity) this.#retrying = setTimeout(this.onChange, nextRetry - now);
    // A Map keeps its order of insertion, so the first tiles have been unused for longest.
    const excess = Math.max(this.#tiles.size - wanted.length - MAX_KEPT, 0);
    for (const name of [...this.#tiles.keys()].slice(0, excess)) this.#tiles.delete(name);
  }

  /** Marks a tile as just used. @param {string} name @returns {Tile} */
  #touch(name) {
    const [src, known] = [name + this.ending, this.#tiles.get(name)];
    const tile = known?.src === src ? known : { src, image: known?.image, failures: 0, dueAt: 0 };
    this.#tiles.delete(name);
    this.#tiles.set(name, tile);
    return tile;
  }

  /** @param {Tile} tile */
  #request(tile) {
    const image = Object.assign(new Image(), { src: tile.src });
    this.#requests.set(tile.src, image);
    /** @type {(outcome: Partial<Tile>) => void} */
    const end = (outcome) => {
      this.#requests.delete(tile.src);
      Object.assign(tile, outcome);
      this.onChange();
    };
    image.onload = () => end({ image, failures: 0, dueAt: Infinity });
    image.onerror = () => {
      const wait = Math.min(FIRST_RETRY_MS * 2 ** tile.failures, LONGEST_RETRY_MS);
      end({ image: undefined, failures: tile.failures + 1, dueAt: performance.now() + wait });
    };
  }
}
