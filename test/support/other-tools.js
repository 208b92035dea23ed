/** A package, and the gulp that it runs on. The real webpack-stream runs on gulp 4, where it works. */
exports.RUNS = [
  ['webpack-stream', 4],
  ['gulp-webpack-pipe/webpack-stream', 4],
  ['gulp-webpack-pipe/webpack-stream', 5],
];
