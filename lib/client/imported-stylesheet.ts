// Finds and swaps the stylesheets behind @import rules.
import { isImportRule, type LoadedStylesheet, plainUrl, rulesOf } from './loaded-stylesheet.js';
import { sleep, UPDATE_TIMEOUT_MS } from './timers.js';

const POLL_MS = 10;

export function importsOf(sheet: CSSStyleSheet | null): LoadedStylesheet[] {
  const rules = rulesOf(sheet);
  if (!sheet || !rules) return [];

  const imports: LoadedStylesheet[] = [];
  for (const rule of rules) {
    // No @import can follow an ordinary rule.
    if ('selectorText' in rule) break;
    if (!isImportRule(rule)) continue;

    const url = plainUrl(new URL(rule.href, sheet.href ?? document.baseURI).href);
    if (!url.startsWith('http') || isCircularImport(url, sheet)) continue;

    imports.push(new ImportedStylesheet(url, rule, sheet));
  }
  return imports;
}

/** As when a.css imports b.css, and b.css imports a.css. */
function isCircularImport(url: string, importer: CSSStyleSheet): boolean {
  const chain = [importer, ...importersOf(importer)];
  return chain.some((sheet) => plainUrl(sheet.href ?? '') === url);
}

/** The stylesheet that imports this one, the one that imports that, and so on. */
function importersOf(sheet: CSSStyleSheet): CSSStyleSheet[] {
  const importer = sheet.parentStyleSheet;
  return importer ? [importer, ...importersOf(importer)] : [];
}

class ImportedStylesheet implements LoadedStylesheet {
  constructor(
    readonly url: string,
    private rule: CSSImportRule,
    private readonly importer: CSSStyleSheet,
  ) {}

  sheet(): CSSStyleSheet | null {
    return this.rule.styleSheet;
  }

  /** The URL of a rule cannot be changed. So this adds a new rule, and deletes the old one when the new one has loaded. */
  async replace(newUrl: string): Promise<void> {
    const oldRule = this.rule;
    const text = oldRule.cssText.replace(/url\(".*?"\)/, () => `url(${JSON.stringify(newUrl)})`);
    const index = this.importer.insertRule(text, this.indexOf(oldRule) + 1);
    this.rule = this.importer.cssRules[index] as CSSImportRule;

    // An @import has no load event.
    const deadline = Date.now() + UPDATE_TIMEOUT_MS;
    while (!rulesOf(this.sheet())) {
      if (Date.now() > deadline) throw new Error(`${this.url} did not load.`);
      await sleep(POLL_MS);
    }
    this.importer.deleteRule(this.indexOf(oldRule));

    // Chrome applies a change inside an imported stylesheet only after a change to those that import it.
    for (const sheet of importersOf(this.importer)) addAndDeleteEmptyRule(sheet);
  }

  private indexOf(rule: CSSRule): number {
    return Array.from(this.importer.cssRules).indexOf(rule);
  }
}

function addAndDeleteEmptyRule(sheet: CSSStyleSheet): void {
  const index = sheet.insertRule('@media not all {}', sheet.cssRules.length);
  sheet.deleteRule(index);
}
