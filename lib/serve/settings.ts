// Reads the settings that we share with webpack-dev-server from the configs' `devServer`.
import { type Check, checkValue } from '../config/options.js';
import type { ClientOptions, EndpointParts } from '../support/page-protocol.js';
import { isObject } from '../support/values.js';

export interface ServerSettings {
  /** Host names, or 'all'. A name that starts with a dot covers its subdomains. */
  allowedHosts: string[];
  endpoint: EndpointParts;
  overlay: ClientOptions['overlay'];
}

interface DevServer {
  allowedHosts?: string | string[];
  client?: {
    overlay?: boolean | Partial<ClientOptions['overlay']>;
    webSocketURL?: string | Partial<Record<keyof EndpointParts, string | number>>;
  };
}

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
  const first = <Value>(
    name: string,
    check: Check,
    read: (devServer: DevServer) => Value,
  ): Value | undefined => {
    const value = devServers
      .filter(isObject)
      .map(read)
      .find((each) => each !== undefined);
    checkValue(`devServer.${name}`, value, check);
    return value;
  };
  const hosts = first('allowedHosts', HOSTS, (each) => each.allowedHosts);
  const overlay = first('client.overlay', OVERLAY, (each) => each.client?.overlay);
  const endpoint = toParts(first('client.webSocketURL', SOCKET_URL, (each) => each.client?.webSocketURL));
  const {
    errors = true,
    warnings = true,
    runtimeErrors = true,
  } = isObject(overlay) ? overlay : { errors: overlay, warnings: overlay ?? false, runtimeErrors: overlay };
  return {
    allowedHosts: [hosts ?? [], endpoint.hostname ?? []].flat().map((host) => host.toLowerCase()),
    endpoint,
    overlay: { errors, warnings, runtimeErrors },
  };
}

function toParts(given: NonNullable<DevServer['client']>['webSocketURL'] = {}): EndpointParts {
  const { protocol, hostname, port, pathname } = typeof given === 'string' ? new URL(given) : given;
  const path = String(pathname ?? '').replace(/^\/|\/$/g, '');
  return {
    protocol: protocol ? String(protocol).replace(/:?$/, ':') : undefined,
    hostname: hostname ? String(hostname).replace(/^[\da-f]*:.*/i, '[$&]') : undefined,
    port: port?.toString(),
    pathname: path ? `/${path}` : undefined,
  };
}
