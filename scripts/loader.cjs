// Loads the bundle beside it, with the bytecode that the build kept. Under another Node or other flags, V8 refuses
// that and compiles the source, which takes about a tenth of a second more.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { Script } = require('node:vm');

const [sourceFile, bytecodeFile] = ['bundle.js', 'bundle.bytecode'].map((name) => join(__dirname, name));

const script = new Script(readFileSync(sourceFile, 'utf8'), {
  // The bytecode keeps this name, so a path would be that of the computer which built it.
  filename: 'farpage/dist/bundle.js',
  cachedData: existsSync(bytecodeFile) ? readFileSync(bytecodeFile) : undefined,
});

/** Each takes Node milliseconds to load, and most runs call none of them. */
const SELDOM_CALLED = /^node:(child_process|crypto|os|v8|zlib)$/;
const requireWhenCalled = (name) =>
  SELDOM_CALLED.test(name) ? new Proxy({}, { get: (_, key) => process.getBuiltinModule(name)[key] }) : require(name);

module.exports = {
  ...script.runInThisContext()(requireWhenCalled, pathToFileURL(sourceFile).href),
  /** Of every function that has run so far. */
  keepBytecode: () => writeFileSync(bytecodeFile, script.createCachedData()),
};
