// Names and limits that several folders use.
export const PLUGIN_NAME = 'gulp-webpack-pipe';

/** Tap options that run our tap before or after those of the user's plugins. */
export const FIRST_TAP = { name: PLUGIN_NAME, stage: -1_000_000 };
export const LAST_TAP = { name: PLUGIN_NAME, stage: 1_000_000 };

export const MAX_PIPED_FILES = 50_000;
export const MAX_FILE_BYTES = 1024 ** 3;
