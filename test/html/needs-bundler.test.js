// Which plain scripts are bundled.
const assert = require('node:assert/strict');
const { loadSource } = require('../support/source');

const { readScriptFacts } = loadSource('html/script-facts');
const { whyNeedsBundler } = loadSource('html/needs-bundler');

const GIVEN = ['VERSION', 'settings.api', 'window.jQuery'];
const reasonFor = (code, ...earlier) =>
  whyNeedsBundler(readScriptFacts(code), earlier.map(readScriptFacts), (name) => GIVEN.includes(name));

describe('a plain script', () => {
  for (const [code, reason, ...earlier] of [
    ["import './a.js';", /import/],
    ["button.onclick = () => import('./a.js');", /import/],
    ['import.meta.webpackHot?.accept();', /import/],
    ['export {};', /export/],
    ['await ready;', /import/],
    ["const $ = require('jquery');", /uses require/],
    ["$(function () { require('./a.js'); });", /uses require/],
    ["if (typeof window === 'object') require('./a.js');", /uses require/],
    ["try { require('./a.js'); } catch {}", /uses require/],
    ["require('./a.js'); if (typeof module === 'object') module.exports = 1;", /uses require/],
    ['module.exports = 1;', /uses module/],
    ['if (module.hot) module.hot.accept();', /uses module/],
    ['exports.a = 1;', /uses exports/],
    ['global.a = 1;', /uses global/],
    ["define(['./a'], () => {});", /uses define/],
    ["if (process.env.NODE_ENV === 'production') track();", /uses process\.env/],
    ["__webpack_public_path__ = '/';", /uses __webpack_public_path__/],
    ['show(VERSION);', /uses VERSION, which DefinePlugin/],
    ["if (typeof VERSION === 'string') show();", /uses VERSION/],
    ['fetch(settings.api.trim());', /uses settings\.api/],
    ['const top = 1;', /declares top/],
    ['class location {}', /declares location/],
    ['let menu;', /declares menu/, 'const menu = 1;'],
    ['const { menu } = parts;', /declares menu/, 'function menu() {}'],
    ['var menu;', /declares menu/, 'let menu;'],
  ]) {
    it(`is bundled: ${[...earlier, code].join(' | ')}`, () =>
      assert.match(reasonFor(code, ...earlier), reason));
  }

  for (const [code, ...earlier] of [
    ['function open() {} var count = 0; const name = 1;'],
    ["// import './a.js'\nconst text = \"require('a')\"; a.require(); ({ module: 1 });"],
    ["var module = angular.module('app'); module.run();"],
    ['(function (global, exports) { global.a = exports; })(this, {});'],
    [
      "(function (f) { typeof exports === 'object' ? (module.exports = f(require('a'))) : (this.A = f()); })(() => 1);",
    ],
    ["if (typeof define === 'function' && define.amd) define([], make);"],
    ["var isNode = typeof module === 'object'; if (isNode) module.exports = A;"],
    ['if (window.module) module.exports = A;'],
    ["var root = typeof window === 'object' ? window : global;"],
    ['try { module.exports = A; } catch {}'],
    ["var isTest = typeof process === 'object' && process.env.TEST;"],
    ['process(queue);'],
    ['function show(VERSION) { return VERSION + settings.other; }'],
    ['with (Math) { x = 010; }'],
    ['<!--\nvar old = 1;\n//-->'],
    ["require(['main']);", 'var require, define;'],
    ['var menu; function open() {}', 'var menu; function open() {}'],
    ['{ const menu = 1; }', 'const menu = 1;'],
  ]) {
    it(`stays classic: ${JSON.stringify([...earlier, code].join(' | '))}`, () =>
      assert.equal(reasonFor(code, ...earlier), undefined));
  }
});
