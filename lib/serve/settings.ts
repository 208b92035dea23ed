// Reads the settings that we share with webpack-dev-server from the configs' `devServer`.
import { crc32 } from 'node:zlib';
import { aBoolean, type Check, checkValue } from '../config/options.js';
import type { ClientSettings, EndpointParts } from '../support/page-protocol.js';
import { isObject } from '../support/values.js';

export interface ServerSettings extends ClientSettings {
  /** Host names, or 'all'. A name that starts with a dot covers its subdomains. */
  allowedHosts: string[];
  /** False if no page and no bundle gets the client. */
  client: boolean;
  /** The names of the settings that only a server could obey. */
  unused: string[];
}

type OverlaySetting = boolean | (Partial<ClientSettings['overlay']> & { trustedTypesPolicyName?: string });
type SocketSetting = string | Partial<Record<keyof EndpointParts, string | number>>;

/** The same for each start of one gulp command in one folder, so that an open page still fits after a restart. */
const SITE_ID = crc32([process.cwd(), ...process.argv.slice(2)].join()).toString(36);

const SETTINGS_FOR_A_SERVER = ['proxy', 'historyApiFallback'];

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
  (value) => isObject(value) || isUrlWithHost(value),
];

/** `devServers` has the `devServer` of each config. Throws for a value that cannot work. */
export function readSettings(devServers: unknown[]): ServerSettings {
  const overlay = readSetting<OverlaySetting>(devServers, 'client.overlay', OVERLAY);
  const socketUrl = readSetting<SocketSetting>(devServers, 'client.webSocketURL', SOCKET_URL);
  const endpoint = toEndpointParts(socketUrl);

  return {
    siteId: SITE_ID,
    allowedHosts: readAllowedHosts(devServers, endpoint),
    client: readSetting(devServers, 'client') !== false,
    hot: readSetting(devServers, 'hot', HOT) ?? true,
    liveReload: readSetting(devServers, 'liveReload', aBoolean) ?? true,
    endpoint,
    overlay: toOverlayFilters(overlay),
    trustedTypesPolicyName: readSetting(devServers, 'client.overlay.trustedTypesPolicyName'),
    unused: findUnusedSettings(devServers),
  };
}

/** In an array of configs, the first one that has a setting decides. `name` is a path such as `client.overlay`. */
function readSetting<Value>(devServers: unknown[], name: string, check?: Check): Value | undefined {
  const values = devServers.map((devServer) => valueAt(devServer, name));
  const value = values.find((each) => each !== undefined);
  if (check) checkValue(`devServer.${name}`, value, check);
  return value as Value | undefined;
}

function valueAt(devServer: unknown, name: string): unknown {
  let value = devServer;
  for (const key of name.split('.')) {
    if (!isObject(value)) return undefined;
    value = value[key];
  }
  return value;
}

function readAllowedHosts(devServers: unknown[], endpoint: EndpointParts): string[] {
  const listed = readSetting<string | string[]>(devServers, 'allowedHosts', HOSTS) ?? [];
  const ownHost = readSetting<string>(devServers, 'host', HOSTS) ?? [];
  const socketHost = endpoint.hostname ?? [];

  // 'auto' is webpack-dev-server's word for the default, and no host name.
  return [listed, ownHost, socketHost]
    .flat()
    .filter((host) => host && host !== 'auto')
    .map((host) => host.toLowerCase());
}

function toOverlayFilters(overlay: OverlaySetting | undefined): ClientSettings['overlay'] {
  if (overlay === undefined) return { errors: true, warnings: false, runtimeErrors: true };
  if (typeof overlay === 'boolean') return { errors: overlay, warnings: overlay, runtimeErrors: overlay };

  const { errors = true, warnings = true, runtimeErrors = true } = overlay;
  return { errors, warnings, runtimeErrors };
}

function findUnusedSettings(devServers: unknown[]): string[] {
  const names = SETTINGS_FOR_A_SERVER.filter((name) => isTurnedOn(readSetting(devServers, name)));
  return names.map((name) => `devServer.${name}`);
}

/** `proxy: []` asks for nothing. */
function isTurnedOn(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

/** `localhost:3000` is a valid URL too, with the scheme `localhost`. */
function isUrlWithHost(value: unknown): boolean {
  return typeof value === 'string' && /^\w+:\/\/./.test(value) && URL.canParse(value);
}

/** Gives each part in the form that it has in a `URL`. */
function toEndpointParts(given: SocketSetting = {}): EndpointParts {
  const { protocol, hostname, port, pathname } = typeof given === 'string' ? new URL(given) : given;
  const pathWithoutSlashes = String(pathname ?? '').replace(/^\/|\/$/g, '');

  return {
    protocol: protocol ? withColon(String(protocol)) : undefined,
    hostname: hostname ? withBracketsIfIpv6(String(hostname)) : undefined,
    port: port?.toString(),
    pathname: pathWithoutSlashes ? `/${pathWithoutSlashes}` : undefined,
  };
}

function withColon(protocol: string): string {
  return protocol.endsWith(':') ? protocol : `${protocol}:`;
}

function withBracketsIfIpv6(hostname: string): string {
  const isIpv6 = /^[\da-f]*:/i.test(hostname);
  return isIpv6 ? `[${hostname}]` : hostname;
}
