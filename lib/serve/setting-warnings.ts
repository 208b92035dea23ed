// The warnings about a setting in `devServer` that has no effect, or that has kept a page from updating.
import type { PageUpdate } from '../support/page-protocol.js';
import type { ServerSettings } from './settings.js';

export const NOT_ACCEPTED_WARNING =
  "A hot update was not accepted, and devServer.hot is 'only', so the page was not reloaded. Reload it yourself.";

export function describeUnusedSettings({ unused }: ServerSettings): string | undefined {
  if (unused.length === 0) return undefined;

  const verb = unused.length > 1 ? 'have' : 'has';
  return (
    `${unused.join(' and ')} in the webpack config ${verb} no effect, because your own server answers the requests. ` +
    'For browser-sync, see "An API proxy and a history fallback" in docs/recipes.md of this package.'
  );
}

export function describeBlockedUpdate(settings: ServerSettings, update: PageUpdate): string | undefined {
  if (!settings.client) return 'The open pages were not updated, because devServer.client is false.';

  if (update.action === 'reload' && !settings.liveReload) {
    return 'This change needs a reload, but devServer.liveReload is false. Reload the page yourself.';
  }
  return undefined;
}
