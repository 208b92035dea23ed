// What the stylesheet of a <link> and the stylesheet of an @import have in common.
import { attempt } from '../support/values.js';

export interface LoadedStylesheet {
  /** Without a fragment, and without the query of an earlier swap. */
  url: string;
  /** After `replace`, this gives the new one. */
  sheet(): CSSStyleSheet | null;
  /** Loads another URL in its place. Throws if that fails. */
  replace(url: string): Promise<void>;
}

/** Adds a query that makes the browser load the file again. */
export function freshUrl(url: string): string {
  const separator = url.includes('?') ? '&' : '?';
  return `${url}${separator}hot-update=${Date.now()}`;
}

/** Takes off a fragment, and the query that `freshUrl` has added. */
export function plainUrl(url: string): string {
  return url.replace(/#.*/, '').replace(/[?&]hot-update=\d+$/, '');
}

/** Gives nothing while a stylesheet is loading, or if it comes from another origin. */
export function rulesOf(sheet: CSSStyleSheet | null): CSSRuleList | undefined {
  return attempt(() => sheet?.cssRules);
}

/** The rules of a frame have classes of their own, so `instanceof` would not work. */
export function isImportRule(rule: CSSRule): rule is CSSImportRule {
  return 'href' in rule;
}
