// Reads the settings that we share with webpack-dev-server from the configs' `devServer`.
import { crc32 } from 'node:zlib';
import { aBoolean, type Check, checkValue } from '../config/options.js';
import type { ClientSettings, EndpointParts } from '../support/page-protocol.js';
import { isObject } from '../support/values.js';

export interface ServerSettings extends ClientSettings {
  /** Host names, or 'all'. A name that starts with a dot covers its subdomains. */
  allowedHosts: string[];
  client: boolean;
  /** The names of the settings that only a server could obey. */
  unused: string[];
}

type OverlaySetting = boolean | (Partial<ClientSettings['overlay']> & { trustedTypesPolicyName?: string });
type SocketSetting = string | Partial<Record<keyof EndpointParts, string | number>>;

export const SETTING_WARNINGS = {
  client: 'The open pages were not updated, because devServer.client is false.',
  liveReload: 'This change needs a reload, but devServer.liveReload is false. Reload the page yourself.',
  hot: "A hot update was not accepted, and devServer.hot is 'only', so the page was not reloaded. Reload it yourself.",
  unused: (names: string[]): string =>
    `${names.join(' and ')} in the webpack config ${names.length > 1 ? 'have' : 'has'} no effect, because your own server answers the requests. ` +
    'For browser-sync, see "An API proxy and a history fallback" in docs/recipes.md of this package.',
};

const SITE_ID = crc32([process.cwd(), ...process.argv.slice(2)].join()).toString(36);

const HOT: Check = ["true, false or 'only'", (value) => typeof value === 'boolean' || value === 'only'];
const HOSTS: Check = [
  "'all', a host name or an array of host names",
  (value) => [value].flat().every((each) => typeof each === 'string'),
];
const OVERLAY: Check = [
  'true, false or an object such as { warnings: false }',
  (value) => typeof value === 'boolean' || isObject(value),
];
const SOCKET_URL: Check = [
  "a URL such as 'ws://localhost:3000', or an object such as { port: 3000 }",
  (value) =>
    isObject(value) || (typeof value === 'string' && /^\w+:\/\/./.test(value) && URL.canParse(value)),
];

/** In an array of configs, the first one that has a setting decides. Throws for a value that cannot work. */
export function readSettings(devServers: unknown[]): ServerSettings {
  const first = <Value>(name: string, check?: Check): Value | undefined => {
    const read = (devServer: unknown): unknown =>
      name.split('.').reduce((value, key) => (isObject(value) ? value[key] : undefined), devServer);
    const value = devServers.map(read).find((each) => each !== undefined);
    if (check) checkValue(`devServer.${name}`, value, check);
    return value as Value | undefined;
  };
  const overlay = first<OverlaySetting>('client.overlay', OVERLAY);
  const endpoint = toParts(first<SocketSetting>('client.webSocketURL', SOCKET_URL));
  const hosts = [
    first<string[]>('allowedHosts', HOSTS),
    first<string>('host', HOSTS),
    endpoint.hostname,
  ].flat();
  const filters = isObject(overlay)
    ? overlay
    : { errors: overlay, warnings: overlay ?? false, runtimeErrors: overlay };
  const { errors = true, warnings = true, runtimeErrors = true } = filters;
  const unused = ['proxy', 'historyApiFallback'].filter((name) => [first(name) || []].flat().length > 0);
  return {
    siteId: SITE_ID,
    allowedHosts: hosts.flatMap((host) => (host && host !== 'auto' ? host.toLowerCase() : [])),
    client: first('client') !== false,
    hot: first('hot', HOT) ?? true,
    liveReload: first('liveReload', aBoolean) ?? true,
    endpoint,
    overlay: { errors, warnings, runtimeErrors },
    trustedTypesPolicyName: first('client.overlay.trustedTypesPolicyName'),
    unused: unused.map((name) => `devServer.${name}`),
  };
}

function toParts(given: SocketSetting = {}): EndpointParts {
  const { protocol, hostname, port, pathname } = typeof given === 'string' ? new URL(given) : given;
  const path = String(pathname ?? '').replace(/^\/|\/$/g, '');
  return {
    protocol: protocol ? String(protocol).replace(/:?$/, ':') : undefined,
    hostname: hostname ? String(hostname).replace(/^[\da-f]*:.*/i, '[$&]') : undefined,
    port: port?.toString(),
    pathname: path ? `/${path}` : undefined,
  };
}
