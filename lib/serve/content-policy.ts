// Adds our script and our socket to a page's Content-Security-Policy, so that it allows and blocks all else as before.

/** An address without a scheme covers HTTP requests. A WebSocket needs its own schemes. */
const SCRIPT_SCHEMES = [''];
const CONNECT_SCHEMES = ['', 'ws://', 'wss://'];

type DirectiveName = 'script-src' | 'connect-src';

interface Directive {
  name: string;
  sources: string[];
}

/** `script` is the URL of our tag, and `nonce` is its nonce. `endpoint` is where the socket and the hot updates are. */
export function allowClient(header: string, page: URL, script: URL, endpoint: URL, nonce: string): string {
  // A header may hold several policies, with commas between them, and each has to allow us.
  return header.replace(/[^,]+/g, (text) => {
    const policy = new ContentPolicy(text, page);

    // A nonce would turn 'unsafe-inline' off. So it is used only with 'strict-dynamic', where addresses do not count.
    if (policy.hasSource('script-src', "'strict-dynamic'")) {
      policy.allowSources('script-src', [`'nonce-${nonce}'`]);
    } else {
      policy.allowUrls('script-src', [script, endpoint], SCRIPT_SCHEMES);
    }
    policy.allowUrls('connect-src', [endpoint], CONNECT_SCHEMES);

    return policy.toString();
  });
}

class ContentPolicy {
  readonly #originalText: string;
  readonly #page: URL;
  readonly #directives: Directive[];
  #hasChanged = false;

  constructor(text: string, page: URL) {
    this.#originalText = text;
    this.#page = page;
    this.#directives = text.split(';').map(parseDirective);
  }

  /** `source` is in lower case. */
  hasSource(name: DirectiveName, source: string): boolean {
    const sources = this.#directiveFor(name)?.sources ?? [];
    return sources.some((each) => each.toLowerCase() === source);
  }

  allowUrls(name: DirectiveName, urls: URL[], schemes: string[]): void {
    const blocked = urls.filter((url) => !this.#allowsHost(name, url.host));
    const sources = blocked.flatMap((url) => sourcesFor(url, schemes));
    this.allowSources(name, [...new Set(sources)]);
  }

  allowSources(name: DirectiveName, added: string[]): void {
    const directive = this.#directiveFor(name);
    // Without a directive, nothing is blocked.
    if (!directive) return;
    if (added.every((source) => directive.sources.includes(source))) return;

    const kept = directive.sources.filter((source) => source.toLowerCase() !== "'none'");
    const sources = [...kept, ...added];
    if (directive.name.toLowerCase() === 'default-src') {
      // default-src also rules images, frames and more, so it stays as it is.
      this.#directives.push({ name, sources });
    } else {
      directive.sources = sources;
    }
    this.#hasChanged = true;
  }

  toString(): string {
    if (!this.#hasChanged) return this.#originalText;

    return this.#directives
      .filter(({ name }) => name !== '')
      .map(({ name, sources }) => [name, ...sources].join(' '))
      .join('; ');
  }

  #allowsHost(name: DirectiveName, host: string): boolean {
    if (this.hasSource(name, '*')) return true;

    return host === this.#page.host && this.hasSource(name, "'self'");
  }

  /** The directive that the browser obeys. For a script tag, `script-src-elem` comes before `script-src`. */
  #directiveFor(name: DirectiveName): Directive | undefined {
    return this.#find(`${name}-elem`) ?? this.#find(name) ?? this.#find('default-src');
  }

  #find(name: string): Directive | undefined {
    return this.#directives.find((directive) => directive.name.toLowerCase() === name);
  }
}

function parseDirective(text: string): Directive {
  const [name = '', ...sources] = text.trim().split(/\s+/);
  return { name, sources };
}

function sourcesFor({ host, pathname }: URL, schemes: string[]): string[] {
  // A semicolon or a comma would end the directive.
  const address = host + pathname.replace(/[;,]/g, encodeURIComponent);
  const folderOfHotUpdates = `${address}/`;
  return [folderOfHotUpdates, ...schemes.map((scheme) => scheme + address)];
}
