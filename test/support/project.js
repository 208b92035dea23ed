const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { stripVTControlCharacters } = require('node:util');
const gulp = require('gulp');
const { afterTest } = require('./cleanup');
const { slashed } = require('./streams');

const ROOT = path.resolve(__dirname, '../..');
const GULPS = { 4: path.join(ROOT, 'node_modules/gulp4'), 5: path.join(ROOT, 'node_modules/gulp') };
const SASS_EMBEDDED = { 1: 'sass-embedded1', 2: 'sass-embedded' };

/** Runs a command to its end, and gives its exit status and all that it printed. */
function run(command, args, options) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { maxBuffer: 1e8, ...options }, (error, stdout, stderr) =>
      resolve({
        status: error ? (error.code ?? error.signal) : 0,
        stdout,
        raw: stdout + stderr,
        output: stripVTControlCharacters(stdout + stderr),
      }),
    );
    afterTest(() => child.kill('SIGKILL'));
  });
}

/** webpack's cache follows the records of require(), and cannot be stored while they name a loader that is deleted. */
function unload(root) {
  const isInside = (loaded) => loaded?.id?.startsWith(root);
  for (const loaded of Object.values(require.cache).filter(isInside)) {
    delete require.cache[loaded.id];
    if (loaded.parent) loaded.parent.children = loaded.parent.children.filter((child) => !isInside(child));
  }
}

/** A folder of real files. By default it lies inside this package, where our dependencies resolve. */
class Project {
  constructor(files = {}, parent = path.join(ROOT, '.tmp')) {
    fs.mkdirSync(parent, { recursive: true });
    this.root = fs.realpathSync(fs.mkdtempSync(path.join(parent, 'project-')));
    const { root } = this;
    // On Windows, a file stays until the build that was given up has closed it, so this must not block.
    afterTest(() => fs.promises.rm(root, { recursive: true, force: true, maxRetries: 5 }));
    afterTest(() => unload(root));
    this.write(files);
  }

  /** A copy of an example, which finds its other dependencies in this checkout. */
  static example(name) {
    return new Project().installCopy().copyExample(name);
  }

  copyExample(name) {
    const filter = (file) => !/^(?:public|assets|node_modules)$/.test(path.basename(file));
    fs.cpSync(path.join(ROOT, 'examples', name), this.root, { recursive: true, filter });
    return this;
  }

  static async builtExample(name) {
    const project = Project.example(name);
    const { status, output } = await project.gulp();
    if (status !== 0 || output.includes('Warning')) throw new Error(output);
    return project;
  }

  path(...parts) {
    return path.join(this.root, ...parts);
  }

  /** The name of a file in it, with forward slashes. */
  nameOf(file) {
    return slashed(path.relative(this.root, file));
  }

  write(files) {
    for (const [name, contents] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), contents);
    }
  }

  /** Saves as many editors do, so that no watcher can see a half-written file. */
  save(files) {
    for (const [name, contents] of Object.entries(files)) {
      this.write({ [`${name}~`]: contents });
      this.move(`${name}~`, name);
    }
  }

  /** Windows refuses this for the moment in which another process looks at the target, so editors try again. */
  move(from, to) {
    for (const end = Date.now() + 2000; ;) {
      try {
        return fs.renameSync(this.path(from), this.path(to));
      } catch (error) {
        if (error.code !== 'EPERM' || Date.now() > end) throw error;
      }
    }
  }

  /** Dates all files back, since webpack distrusts what changed just before a build. */
  age() {
    const past = new Date(Date.now() - 60_001);
    for (const name of ['.', ...fs.readdirSync(this.root, { recursive: true })]) {
      fs.utimesSync(this.path(name), past, past);
    }
    return this;
  }

  link(name, target) {
    fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
    fs.rmSync(this.path(name), { force: true });
    fs.symlinkSync(target, this.path(name));
  }

  /** Puts a copy of the built package below node_modules, where users have it. */
  installCopy(name = 'gulp-webpack-pipe') {
    for (const part of ['dist', 'package.json'])
      fs.cpSync(path.join(ROOT, part), this.path('node_modules', name, part), { recursive: true });
    // Without this, the name would lead to the checkout that holds the project.
    this.write({ 'package.json': '{}' });
    return this;
  }

  /** Gives a sass-embedded that lies in the project, as a user's does. Its place decides how it prints paths. */
  installSassEmbedded(major = 2) {
    const source = path.join(ROOT, 'node_modules', SASS_EMBEDDED[major]);
    fs.cpSync(source, this.path('node_modules/sass-embedded'), { recursive: true });

    // The compiler is in a package such as sass-embedded-linux-x64. A user has it beside sass-embedded, and not inside.
    const folder = path.join(major === 1 ? source : ROOT, 'node_modules');
    for (const name of fs.readdirSync(folder).filter((each) => each.startsWith('sass-embedded-'))) {
      this.remove(`node_modules/sass-embedded/node_modules/${name}`);
      fs.cpSync(path.join(folder, name), this.path('node_modules', name), { recursive: true });
    }

    return require(this.path('node_modules/sass-embedded'));
  }

  remove(name) {
    fs.rmSync(this.path(name), { recursive: true, force: true });
  }

  has(name) {
    return fs.existsSync(this.path(name));
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  /** Every file below a folder. latin1 keeps each byte and still gives a readable diff. */
  tree(folder) {
    if (!this.has(folder)) return {};
    const names = fs.readdirSync(this.path(folder), { recursive: true }).sort();
    const files = names.filter((name) => fs.statSync(this.path(folder, name)).isFile());
    return Object.fromEntries(
      files.map((name) => [slashed(name), fs.readFileSync(this.path(folder, name), 'latin1')]),
    );
  }

  /** A config from parts, whose `output`, `experiments` and `plugins` add up. */
  config(...parts) {
    const all = (key) => parts.map((part) => part?.[key]).filter(Boolean);
    return Object.assign({ mode: 'development', devtool: false, context: this.root }, ...parts, {
      output: Object.assign({ path: this.path('dist') }, ...all('output')),
      experiments: Object.assign({}, ...all('experiments')),
      plugins: all('plugins').flat(),
    });
  }

  src(globs = 'src/*.js', options = {}) {
    return gulp.src(globs, { cwd: this.root, ...options });
  }

  dest(folder = 'public', options = {}) {
    return gulp.dest(this.path(folder), options);
  }

  node(...args) {
    return run(process.execPath, args, { cwd: this.root });
  }

  /** What a script prints. */
  async print(script) {
    const { status, stdout, output } = await this.node(script);
    if (status !== 0) throw new Error(output);
    return stdout.trim();
  }

  gulpCommand(version = 5) {
    const isFound = version === 5 && this.root.startsWith(ROOT);
    if (!isFound && !this.has('node_modules/gulp')) this.link('node_modules/gulp', GULPS[version]);
    return path.join(GULPS[version], 'bin/gulp.js');
  }

  gulp(task = 'default', version = 5) {
    return this.node(this.gulpCommand(version), task);
  }
}

module.exports = { Project, ROOT, run };
