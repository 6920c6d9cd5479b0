import { z } from "zod";
import { returningFailure } from "../../contract/errors.ts";
import type { Session } from "../../engine/session.ts";
import { closeView, openView, searchView, VIEW_LIFE_SECONDS, type View } from "../../engine/view.ts";

/** The views that the rounds of one request have open. It keeps them alive, and closes them when `owner` is aborted. */
export class OpenViews {
  readonly #owner: Session;
  readonly #views = new Set<View>();

  constructor(owner: Session) {
    this.#owner = owner;
    // A view would expire if its shard had long to wait for its turn.
    const renewal = setInterval(this.#renew.bind(this), (VIEW_LIFE_SECONDS * 1000) / 3).unref();
    owner.signal.addEventListener("abort", () => {
      clearInterval(renewal);
      void this.closeAllBut([]);
    });
  }

  async open(...where: Parameters<typeof openView>): Promise<View> {
    const view = await openView(...where);
    this.#views.add(view);
    return view;
  }

  async closeAllBut(kept: View[]): Promise<void> {
    const unwanted = [...this.#views].filter(({ id }) => !kept.some((view) => view.id === id));
    for (const view of unwanted) this.#views.delete(view);
    await Promise.all(unwanted.map((view) => closeView(this.#owner.host, view)));
  }

  #renew(): void {
    for (const view of this.#views)
      void searchView(this.#owner, view, { size: 0 }, z.object({})).catch(returningFailure);
  }
}
