import { type BuildError, failure, toFailure } from '../report/errors.js';

export function inputNeverEnded(source: { errored?: unknown } | undefined): BuildError {
  if (source?.errored) return toFailure(source.errored, 'An earlier plugin failed');
  return failure(
    `webpack never ran, because ${source ? 'its input never ended' : 'nothing was piped into it'}. ` +
      'Pipe in gulp.src(), or use webpack.src(config) for a config that lists its entries.',
  );
}

export function buildStuck(isDelivering: boolean): BuildError {
  return failure(
    isDelivering
      ? "Nothing takes the build's files. Pipe them into gulp.dest(), or return the last stream from the task."
      : 'The build stopped halfway: a loader, a plugin or a promise in the config never called back.',
  );
}
