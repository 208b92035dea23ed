// Adds our script and our socket to a page's Content-Security-Policy, so that it allows and blocks all else as before.

/** `nonce` is that of our script tag. */
export function allowClient(header: string, page: URL, script: URL, endpoint: URL, nonce: string): string {
  // A header may hold several policies, and each has to allow us.
  return header.replace(/[^,]+/g, (policy) => {
    const directives = policy.split(';').map((directive) => directive.trim().split(/\s+/));
    const before = String(directives);
    const find = (name: string): string[] | undefined =>
      directives.find(([own]) => own?.toLowerCase() === name);
    const allow = (name: string, urls: URL[], schemes: string[]): void => {
      const found = find(`${name}-elem`) ?? find(name) ?? find('default-src');
      const has = (source: string): boolean => found?.some((each) => each.toLowerCase() === source) ?? true;
      const blocked = urls.filter(({ host }) => !has('*') && !(has("'self'") && host === page.host));
      // A nonce would turn 'unsafe-inline' off, so it is used only where addresses do not count.
      const needsNonce = name === 'script-src' && has("'strict-dynamic'");
      const added = new Set(
        needsNonce ? [`'nonce-${nonce}'`] : blocked.flatMap((url) => sourcesFor(url, schemes)),
      );
      if (!found || [...added].every((source) => found.includes(source))) return;
      const [ownName = '', ...values] = found.filter((each) => each.toLowerCase() !== "'none'");
      if (ownName.toLowerCase() === 'default-src') directives.push([name, ...values, ...added]);
      else found.splice(0, Infinity, ownName, ...values, ...added);
    };
    allow('script-src', [script, endpoint], ['']);
    allow('connect-src', [endpoint], ['', 'ws://', 'wss://']);
    const parts = directives.flatMap((each) => each.join(' ') || []);
    return String(directives) === before ? policy : parts.join('; ');
  });
}

/** The path with a slash is for hot updates. A semicolon or a comma would end the directive. */
function sourcesFor({ host, pathname }: URL, schemes: string[]): string[] {
  const address = host + pathname.replace(/[;,]/g, encodeURIComponent);
  return [`${address}/`, ...schemes.map((scheme) => scheme + address)];
}
