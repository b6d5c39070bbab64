import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeApp, runUnchanged } from '../support/app.mjs';
import { installed, rulesForPackage } from './packages.mjs';

const mailer = (manifest, folder) =>
  installed(
    'mailer',
    {
      'index.js': `exports.send = (mail) => require('./lib/render').render(mail).length;`,
      'lib/render.js': `function escape(text) { return text; } exports.render = (mail) => escape(mail.to.name);`,
    },
    manifest,
    folder,
  );
const SEND = `console.log(require('mailer').send({ to: { name: 'Ada' } }));`;

describe.concurrent('a CommonJS package', () => {
  test("a config in Splunk's spelling traces its entry point and a file inside it", async () => {
    const attributes = [{ attrIndex: 0, attrPath: 'to.name', key: 'recipient' }];
    const { span, warnings } = await runUnchanged({
      files: { ...mailer({ version: '2.1.0' }), 'app.js': SEND },
      config: [
        {
          moduleName: 'mailer',
          supportedVersions: ['^1', '^2'],
          mainModuleMethods: [{ methodName: 'send' }],
          files: [{ name: 'mailer/lib/render.js', methodName: 'render', spanName: 'mail.render', attributes }],
        },
      ],
    });
    expect(warnings).toEqual([]);
    expect(span('send')).toMatchObject({ parent: undefined, scope: 'otel-nocode', kind: 'internal' });
    expect(span('mail.render')).toMatchObject({ parent: 'send', attributes: { recipient: 'Ada' } });
    expect(span('mail.render').attributes['code.file.path']).toMatch(/mailer.lib.render\.js$/);
  });

  test('"internal" reaches what it does not export, and without it the warning says so', async () => {
    const run = (internal) =>
      runUnchanged({
        files: { ...mailer(), 'app.js': SEND },
        config: [{ moduleName: 'mailer', files: [{ name: 'lib/render', methodName: 'escape', internal }] }],
      });
    expect((await run(true)).names).toEqual(['escape']);
    expect((await run(false)).warnings).toEqual([expect.stringMatching(/no function "escape".*"internal": true/)]);
  });

  test('each copy is held against supportedVersions by itself', async () => {
    const { spans, warnings } = await runUnchanged({
      files: {
        ...mailer({ version: '3.0.0-rc.1' }),
        ...mailer({ version: '2.0.0' }, 'node_modules/legacy/node_modules/mailer'),
        ...installed('legacy', { 'index.js': `module.exports = require('mailer');` }),
        'app.js': `${SEND} require('legacy').send({ to: { name: '' } });`,
      },
      config: [{ moduleName: 'mailer', supportedVersions: ['2.x'], methods: ['send'] }],
    });
    expect(spans.map(({ attributes }) => attributes['code.file.path'])).toEqual([expect.stringContaining('legacy')]);
    expect(warnings).toEqual([expect.stringMatching(/mailer 3\.0\.0-rc\.1 is outside "supportedVersions" 2\.x/)]);
  });

  test.each([
    ["pnpm's layout", 'node_modules/.pnpm/mailer@1.0.0/node_modules/mailer', 'mailer'],
    ['a workspace', 'packages/mail', 'mailer'],
    ['a link under another name', 'vendor/mail', 'post'],
  ])('is found in %s', async (_, folder, name) => {
    const dir = makeApp(
      { ...mailer({}, folder), 'app.js': SEND.replace('mailer', name) },
      rulesForPackage(name, 'send'),
    );
    fs.mkdirSync(path.join(dir, 'node_modules'), { recursive: true });
    fs.symlinkSync(path.join(dir, folder), path.join(dir, 'node_modules', name));
    expect(await runUnchanged({ dir })).toMatchObject({ names: ['send'], warnings: [] });
  });

  test('a subpath in moduleName names that entry point', async () => {
    const { names } = await runUnchanged({
      files: { 'app.js': `console.log(require('semver/functions/major')('3.1.4'));` },
      config: rulesForPackage('semver/functions/major', 'default'),
    });
    expect(names).toEqual(['default']);
  });

  test('a function that two rules reach by different files makes one span', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        ...installed('math', {
          'index.js': `exports.sum = require('./add').add;`,
          'add.js': 'exports.add = (a, b) => a + b;',
        }),
        'app.js': `console.log(require('math').sum(1, 2), require('math').sum === require('math/add').add);`,
      },
      config: [{ moduleName: 'math', methods: ['sum'], files: [{ name: 'add', methodName: 'add' }] }],
    });
    expect({ names, warnings }).toEqual({ names: ['sum'], warnings: [] });
  });

  test('exports that were one function stay one', async () => {
    const { names } = await runUnchanged({
      files: {
        ...installed('server', {
          'index.js': 'function create() {} module.exports = create; create.create = create.default = create;',
        }),
        'app.js': `const server = require('server'); server(); console.log(server === server.create, server === server.default);`,
      },
      config: rulesForPackage('server', 'default'),
    });
    expect(names).toEqual(['default']);
  });

  test('an inherited method is traced for the class that the rule names, and for no other', async () => {
    const { names } = await runUnchanged({
      files: {
        ...installed('store', {
          'index.js': `class Base { get() { return 1; } } exports.Disk = class extends Base {}; exports.Memory = class extends Base {};`,
        }),
        'app.js': `const { Disk, Memory } = require('store');
          console.log(new Disk().get(), new Memory().get(), Object.getOwnPropertyNames(Disk.prototype));`,
      },
      config: rulesForPackage('store', 'Disk.get'),
    });
    expect(names).toEqual(['Disk.get']);
  });

  test('the methods of an exported instance with private state are traced', async () => {
    const { names } = await runUnchanged({
      files: {
        ...installed('counter', {
          'index.js': `class C { #n = 0; next() { return ++this.#n; } } module.exports = Object.freeze(new C());`,
        }),
        'app.js': `console.log(require('counter').next());`,
      },
      config: rulesForPackage('counter', '*'),
    });
    expect(names).toEqual(['next']);
  });

  test('read-only exports stay live, and print as before', async () => {
    const { names } = await runUnchanged({
      files: {
        ...installed('compiled', {
          'index.js': `const bump = () => ++exports.count; exports.count = 0;
            Object.defineProperty(exports, 'bump', { enumerable: true, get: function () { return bump; } });`,
        }),
        'app.js': `const lib = require('compiled'); lib.bump(); lib.extra = 1;
          console.log(lib, lib.count, { ...lib }, Object.getOwnPropertyDescriptor(lib, 'bump').configurable);`,
      },
      config: rulesForPackage('compiled', 'bump'),
    });
    expect(names).toEqual(['bump']);
  });

  test('a wildcard takes functions and methods, and reads no getter that does work', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        ...installed('kit', {
          'index.js': `module.exports = { run() {}, Job: class { start() {} }, tools: { saw() {}, deep: { drill() {} } },
            get lazy() { console.log('loaded'); return () => {}; } };`,
        }),
        'app.js': `const kit = require('kit'); kit.run(); new kit.Job().start(); kit.tools.saw(); kit.tools.deep.drill();`,
      },
      config: rulesForPackage('kit', '*'),
    });
    expect({ names, warnings }).toEqual({ names: ['Job.start', 'run', 'tools.saw'], warnings: [] });
  });

  test('a class that is the whole module goes by its own name', async () => {
    const { names } = await runUnchanged({
      files: {
        ...installed('pool', { 'index.js': 'module.exports = class Pool { take() {} };' }),
        'app.js': `new (require('pool'))().take();`,
      },
      config: rulesForPackage('pool', 'Pool.take'),
    });
    expect(names).toEqual(['Pool.take']);
  });

  test('in a require cycle, Node has nothing to warn of', async () => {
    const { names, stderr } = await runUnchanged({
      files: {
        ...installed('ring', {
          'index.js': `require('./back'); exports.go = () => 1;`,
          'back.js': `require('./index');`,
        }),
        'app.js': `require('ring').go();`,
      },
      config: rulesForPackage('ring', '*'),
    });
    expect({ names, stderr }).toEqual({ names: ['go'], stderr: '' });
  });
});

describe.concurrent('a built-in', () => {
  test.each([
    ['app.cjs', `const { createHash } = require('crypto');`],
    ['app.mjs', `import { createHash } from 'node:crypto';`],
    ['app.js', `const { createHash } = process.getBuiltinModule('crypto');`],
  ])('is traced from %s', async (file, load) => {
    const { spans } = await runUnchanged({
      files: { [file]: `${load} console.log(createHash('sha1').digest('hex'));` },
      config: rulesForPackage('node:crypto', {
        methodName: 'createHash',
        attributes: [{ key: 'algorithm', argIndex: 0 }],
      }),
    });
    expect(spans.map(({ attributes }) => attributes)).toEqual([
      { 'code.function.name': 'createHash', algorithm: 'sha1' },
    ]);
  });

  test('a wildcard over the ones that we use ourselves does no harm', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'app.js': `console.log(require('path').join('a', 'b'), require('fs').existsSync('x'), require('util').format('%d', 1));`,
      },
      config: ['fs', 'path', 'util', 'crypto', 'timers', 'v8', 'events'].flatMap((name) => rulesForPackage(name, '*')),
    });
    expect(warnings).toEqual([]);
    expect(names).toEqual(expect.arrayContaining(['join', 'existsSync', 'format']));
  });
});
