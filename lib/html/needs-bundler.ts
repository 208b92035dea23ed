// Decides whether a plain script has to be bundled. Any other stays a classic script, which keeps its globals.
import type { ScriptFacts } from './script-facts.js';

/** A script that declares one of these with `let`, `const` or `class` does not run. */
const BROWSER_NAMES = ['window', 'document', 'location', 'top', 'chrome', 'undefined', 'NaN', 'Infinity'];

/** Gives the reason, as the end of a sentence that starts with the script's name. */
export function whyNeedsBundler(
  script: ScriptFacts,
  earlierScripts: ScriptFacts[],
  isGivenByPlugin: (name: string) => boolean,
): string | undefined {
  if (script.hasModuleSyntax) return 'has an import or an export';

  const earlierLexical = new Set(earlierScripts.flatMap(({ lexicalNames }) => lexicalNames));
  const earlierOnWindow = new Set(earlierScripts.flatMap(({ windowNames }) => windowNames));
  const isDeclaredEarlier = (name: string): boolean => earlierLexical.has(name) || earlierOnWindow.has(name);

  // An earlier script may bring its own `require`, as RequireJS does.
  const unguarded = script.unguardedNames.find((name) => !isDeclaredEarlier(name));
  if (unguarded) return `uses ${unguarded === 'process' ? 'process.env' : unguarded}`;

  const given = [...script.usedNames].find(isGivenByPlugin);
  if (given) return `uses ${given}, which DefinePlugin or ProvidePlugin gives`;

  const taken =
    script.lexicalNames.find((name) => BROWSER_NAMES.includes(name) || isDeclaredEarlier(name)) ??
    script.windowNames.find((name) => earlierLexical.has(name));
  if (taken) return `declares ${taken}, a name that the browser or an earlier script has taken`;

  return undefined;
}

/** Whether other scripts may count on what it adds to the page. */
export function hasGlobals({ lexicalNames, windowNames, testsForModules }: ScriptFacts): boolean {
  return lexicalNames.length > 0 || windowNames.length > 0 || testsForModules;
}

export function hasImport({ hasModuleSyntax, unguardedNames }: ScriptFacts): boolean {
  return hasModuleSyntax || unguardedNames.includes('require');
}
