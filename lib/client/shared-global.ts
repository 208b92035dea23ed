// The one global of the client. Through it, the copies of the client in the script tag and in each bundle find each other.
// A copy may be of another version of this package, as in an old bundle that a page still loads.

type WindowWithClients = Window & { __gulp_webpack_pipe_pages__?: Record<string, object> };

/** The `OpenPage` for each `siteId`, in a window of our origin. */
export function pagesIn(view: WindowWithClients): Record<string, object> {
  view.__gulp_webpack_pipe_pages__ ??= {};
  return view.__gulp_webpack_pipe_pages__;
}
