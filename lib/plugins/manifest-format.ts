// The format of the manifest. Users store it, so a change needs a new version.
/** Paths relative to the manifest, in load order. */
export interface PageFiles {
  js: string[];
  css: string[];
  /** Fonts, images and other files that the scripts and stylesheets refer to. */
  assets: string[];
}

export interface Manifest {
  version: 1;
  publicPath: string;
  /** What each entry needs at first load. */
  entries: Record<string, PageFiles>;
  /** What each named lazy chunk adds. */
  chunks: Record<string, PageFiles>;
  /** Hashed paths by plain name. */
  files: Record<string, string>;
}
