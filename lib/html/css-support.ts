// Keeps webpack's own CSS support on for the pages, which a rule for .css files would turn off.
import type { Compiler, Configuration } from 'webpack';
import { PLUGIN_NAME } from '../support/constants.js';
import { withoutQuery } from '../support/paths.js';

type Factory = ReturnType<Compiler['createNormalModuleFactory']>;
type CreateData = Parameters<Factory['hooks']['createModule']['promise']>[0];

const GIVES_SCRIPT = /[\\/](?:css-loader|style-loader|raw-loader|[\w-]*extract[\w-]*)[\\/]/;
const GIVES_CSS =
  /[\\/](?:(?:postcss|sass|less|stylus|lightningcss|resolve-url|source-map)-loader|@tailwindcss)[\\/]/;

/** It has to be among the config's plugins, since webpack settles its experiments before the compiler is returned. */
export class KeepCssSupportPlugin {
  apply(compiler: Compiler): void {
    if (!losesCssSupport(compiler)) return;

    compiler.options.experiments.css = true;
    compiler.hooks.normalModuleFactory.tap(PLUGIN_NAME, (factory) => {
      factory.hooks.createModule.tap(PLUGIN_NAME, (data, { contextInfo, dependencyType }) => {
        const isImportedByScript =
          Boolean(contextInfo.issuer) && ['esm', 'commonjs'].includes(dependencyType);
        if (loadersGiveScript(data, isImportedByScript)) treatAsScript(data, factory);
      });
    });
  }
}

function losesCssSupport({ options, webpack }: Compiler): boolean {
  const supportsPages = 'html' in webpack;
  if (!supportsPages || options.experiments.css !== undefined) return false;

  const { getNormalizedWebpackOptions, applyWebpackOptionsDefaults } = webpack.config;
  const config: Configuration = {
    experiments: { html: options.experiments.html },
    module: { rules: options.module.rules },
  };
  const withDefaults = getNormalizedWebpackOptions(config);
  applyWebpackOptionsDefaults(withDefaults);
  return Boolean(withDefaults.experiments.html) && !withDefaults.experiments.css;
}

/** What an unknown loader gives is taken for CSS in a page's link, and for a script in a script's import. */
function loadersGiveScript(
  { type = '', loaders = [], resource = '', matchResource }: CreateData,
  isImportedByScript: boolean,
): boolean {
  // The first loader runs last.
  const lastToRun = loaders[0]?.loader;
  const isTypedByExtension =
    type.startsWith('css') && /\.css$/i.test(withoutQuery(resource)) && !matchResource;
  if (!isTypedByExtension || lastToRun === undefined) return false;

  return isImportedByScript ? !GIVES_CSS.test(lastToRun) : GIVES_SCRIPT.test(lastToRun);
}

function treatAsScript(data: CreateData, factory: Factory): void {
  const type = 'javascript/auto';
  Object.assign(data, {
    type,
    settings: { ...data.settings, type },
    parser: factory.getParser(type),
    parserOptions: undefined,
    generator: factory.getGenerator(type),
    generatorOptions: undefined,
    resolveOptions: undefined,
  });
}
