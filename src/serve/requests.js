// Asks the server.

export const NO_ANSWER = "the server does not answer";

/**
 * Fails with the server's reason, or with NO_ANSWER.
 * @template T
 * @param {string} route
 * @param {Record<string, string>} query
 * @param {AbortSignal} signal
 * @returns {Promise<T>}
 */
export async function ask(route, query, signal) {
  const answer = fetch(`viewer/${route}.json?${new URLSearchParams(query)}`, { signal });
  const [response, body] = await answer
    .then(async (response) => /** @type {const} */ ([response, await response.text()]))
    .catch(() => Promise.reject(new Error(NO_ANSWER)));
  if (!response.ok) throw new Error(body.trim() || `status ${response.status}`);
  return JSON.parse(body);
}

/** A series of requests in which each cancels the one before, so that no stale answer is shown. */
export class Latest {
  #current = new AbortController();

  cancel() {
    this.#current.abort();
  }

  /**
   * @template T
   * @param {string} route
   * @param {Record<string, string>} query
   * @param {(answer: T) => void} onAnswer
   * @param {(reason: string) => void} onFailure
   */
  ask(route, query, onAnswer, onFailure) {
    this.cancel();
    this.#current = new AbortController();
    const { signal } = this.#current;
    ask(route, query, signal).then(
      (answer) => signal.aborted || onAnswer(answer),
      (error) => signal.aborted || onFailure(error.message),
    );
  }
}
