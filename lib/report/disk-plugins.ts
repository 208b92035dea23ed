// Recognises the webpack plugins that need the output on disk.
import type { Compiler } from 'webpack';

/** Each pattern matches the plugin's class or the name of its tap. */
const DISK_PLUGINS: Record<string, RegExp> = {
  '@sentry/webpack-plugin': /^sentry/i,
  'clean-webpack-plugin': /^clean-?webpack-?plugin$/i,
  'filemanager-webpack-plugin': /^FileManagerPlugin$/,
  'rollbar-sourcemap-webpack-plugin': /^RollbarSourceMapPlugin$/,
  'webpack-bugsnag-plugins': /^BugsnagSourceMapUploaderPlugin$/,
  'webpack-bundle-analyzer': /^(?:BundleAnalyzerPlugin|webpack-bundle-analyzer)$/,
  'webpack-permissions-plugin': /^(?:PermissionsOutput|WebpackPermissions)Plugin$/,
};

export function diskPluginsOf({ hooks, options }: Compiler): string[] {
  const plugins = options.plugins as ({ opts?: { analyzerMode?: string } } | undefined)[];
  const names = [
    ...hooks.afterEmit.taps,
    ...hooks.done.taps,
    ...plugins.map((plugin) => plugin?.constructor),
  ];
  const found = Object.keys(DISK_PLUGINS).filter((key) =>
    names.some((each) => DISK_PLUGINS[key]?.test(each?.name ?? '')),
  );
  // Many configs keep the analyzer in, and turn it on with a flag.
  const isAnalyzerOff = plugins.some((plugin) => plugin?.opts?.analyzerMode === 'disabled');
  return found.filter((name) => !isAnalyzerOff || name !== 'webpack-bundle-analyzer');
}
