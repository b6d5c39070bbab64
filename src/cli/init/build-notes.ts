// Says what the way in which the project is built or run keeps out of reach, and what to do.
import path from 'node:path';
import { readPackageJson, readText, statOf } from '../../base/files';
import { packagesInBundle } from '../../sdk/libraries/bundled';
import type { ProjectFiles } from './scan-project';
import type { StartInfo } from './start-info';
import { readCompilerOptions } from './tsconfig';

interface BuildTool {
  /** Matches the script that runs it. */
  readonly command: RegExp;
  /** The names of its config files start with this. */
  readonly config?: string;
  /** How to get source maps. It is missing for a tool whose maps have no columns. */
  readonly maps?: string;
  /** For a bundler: how to keep packages out of the bundle. */
  readonly external?: string;
  /** Whether it takes in the project's dependencies unless it is told otherwise. */
  readonly bundlesPackages?: boolean;
}

/** Nest's other builders follow tsconfig.json too. Plain `tsc` is the fallback, because it often precedes a bundler. */
const TSC: BuildTool = { command: /\bnest (build|start)\b/, maps: 'Set "sourceMap": true in tsconfig.json' };
const UNKNOWN_TOOL: BuildTool = { command: /^/, maps: 'Switch them on in your build tool' };

const TOOLS: readonly BuildTool[] = [
  {
    command: /\besbuild\b/,
    maps: "Add --sourcemap to esbuild's command, or sourcemap: true to its options",
    external: "Add --packages=external to esbuild's command, or packages: 'external' to its options",
    bundlesPackages: true,
  },
  {
    command: /\b(tsup|tsdown)\b/,
    config: '(tsup|tsdown)',
    maps: 'Add --sourcemap to the build command',
    external: 'List packages under "dependencies", and not under noExternal',
  },
  {
    command: /\bnest (build|start)[^]*\bwebpack\b(?!": ?false)/,
    config: 'webpack',
    maps: "Set devtool: 'source-map' in a webpack.config.js",
  },
  TSC,
  {
    command: /\b(webpack|rspack)\b/,
    config: '(webpack|rspack)',
    maps: "Set devtool: 'source-map' in the bundler's config",
    external: "List packages under externals in the bundler's config",
    bundlesPackages: true,
  },
  {
    command: /\b(rollup|rolldown)\b/,
    config: '(rollup|rolldown)',
    maps: "Set output.sourcemap: true in the bundler's config",
    external: "List packages under external in the bundler's config",
  },
  {
    command: /\bvite build\b/,
    config: 'vite',
    maps: "Set build.sourcemap: true in Vite's config",
    external: "List packages under ssr.external in Vite's config",
  },
  {
    command: /\bncc\b/,
    external: "Add --external and the package's name to ncc's command",
    bundlesPackages: true,
  },
  { command: /\b(babel|swc)\b/, maps: 'Add --source-maps to the build command' },
];

const OTHER_RUNTIMES: ReadonlyArray<readonly [command: RegExp, note: string]> = [
  [
    /(^|[&;] *)(bun +(run +|--\S+ +)*\S+\.\w+|deno )/,
    'Only Node can be traced, and this app starts under Bun or Deno. Start it with node.',
  ],
  [
    /\b(vite-node|wrangler|(vite|nuxt|nuxi|astro|remix|react-router) dev)\b/,
    'This start command loads your code by itself, out of reach of any rule. Build the app with source maps, and start that with node.',
  ],
];

function configText(name: string | undefined, { files }: ProjectFiles): string {
  const isConfig = new RegExp(`^${name}\\w*(\\.\\w+)*\\.config\\.[\\w.]+$|^${name}\\.\\w+\\.[cm]?[jt]s$`);
  return name ? files.flatMap((file) => (isConfig.test(file) && readText(file)) || []).join('\n') : '';
}

/** The scripts that may build the app, with the text of those files of the project that they run. */
function buildText({ files }: ProjectFiles, { commandLine }: StartInfo): string {
  const { scripts } = readPackageJson<{ scripts: object | null }>('.') ?? {};
  const commands = Object.entries(scripts ?? {})
    .filter(([name]) => /^(prestart|(build|bundle|compile)(:(?!client|web|front|ui|css).*)?)$/.test(name))
    .map(([, command]) => String(command));
  const run = commands.flatMap((command) => /\b(?:node|tsx) (?:\.\/)?(\S+)/.exec(command)?.[1] ?? []);
  const texts = [...run.filter((file) => files.includes(file)), 'nest-cli.json'].map(readText);
  return [commandLine, ...commands, ...texts].join('\n');
}

const asksForMaps = (settings: string): boolean =>
  /(source-?maps?|devtool)\b(?!["']?\s*[:=]\s*false|-support)/i.test(settings.replaceAll('--enable-source-maps', ''));

const tscMakesMaps = ({ packages }: ProjectFiles): boolean =>
  [...packages]
    .flatMap((folder) => ['tsconfig.json', 'tsconfig.build.json'].map((name) => path.resolve(folder, name)))
    .map((file) => readCompilerOptions(file))
    .some((options) => options.sourceMap || options.inlineSourceMap);

const noSourceMaps = (remedy: string): string =>
  `Built code is traced through its source maps, and this build makes none. ${remedy}, and build again.`;

function nextNotes(project: ProjectFiles): string[] {
  const hasMaps = /serverSourceMaps["']?\s*:\s*true/.test(configText('next', project));
  return [
    ...(hasMaps ? [] : [noSourceMaps("Set experimental.serverSourceMaps: true in Next's config")]),
    'Of a Next.js app, only what runs on the server under Node is traced, and not the functions that its build inlines.',
  ];
}

/** `libraries` are the project's packages that have an instrumentation. */
export function buildNotes(project: ProjectFiles, start: StartInfo, libraries: readonly string[]): string[] {
  const { commandLine, runsBuild, builtEntry } = start;
  const otherRuntime = OTHER_RUNTIMES.find(([command]) => command.test(commandLine));
  if (otherRuntime) return [otherRuntime[1]];
  if (/\bnext( start| dev|$)/.test(commandLine)) return nextNotes(project);
  if (!runsBuild) return [];

  const text = buildText(project, start);
  const usesTsc = /\btsc\b/.test(text) || statOf('tsconfig.json');
  const tool = TOOLS.find(({ command }) => command.test(text)) ?? (usesTsc ? TSC : UNKNOWN_TOOL);
  const settings = text + configText(tool.config, project);
  const output = builtEntry && [builtEntry, `${builtEntry}.js`].find((file) => statOf(file)?.isFile());

  const isConfigured = tool === TSC ? tscMakesMaps(project) : asksForMaps(settings);
  const hasMaps = output ? /\/\/# sourceMappingURL=\S+\s*$/.test(readText(output) ?? '') : isConfigured;
  const mapsNote =
    tool.maps === undefined
      ? 'This bundler\'s source maps have no columns, so rules cannot name its sources. Put the bundle itself into "path".'
      : isConfigured
        ? `Built code is traced through its source maps, and ${output} refers to none. Build again.`
        : noSourceMaps(tool.maps);
  const takesAll =
    tool.bundlesPackages &&
    !/external/i.test(settings) &&
    (!/esbuild/.test(text) || /--bundle|bundle: ?true/.test(text));
  const inOutput = packagesInBundle(output && path.resolve(output));
  const bundled = libraries.filter((name) => takesAll || inOutput.has(name));
  const bundleNote =
    `The build puts ${bundled.join(' and ')} into the bundle, where routes and queries get no spans. ` +
    `${tool.external ?? 'Mark packages as external in your bundler'}, and build again.`;
  return [...(hasMaps && tool.maps ? [] : [mapsNote]), ...(bundled.length > 0 ? [bundleNote] : [])];
}
