import { pathToFileURL } from 'node:url';
import { loaders } from './node-abilities';

/** The JavaScript that Node's own type stripping makes of `text`, or nothing if Node would refuse it. */
export function stripTypes(text: string, file: string): string | undefined {
  const transforms = (process.features as { typescript?: unknown }).typescript === 'transform';
  const { emitWarning } = process;
  // The function announces that it is experimental, and the app has not used it.
  process.emitWarning = () => {};
  try {
    const options = {
      mode: transforms ? 'transform' : 'strip',
      sourceMap: transforms,
      sourceUrl: pathToFileURL(file).href,
    };
    return loaders.stripTypeScriptTypes?.(text, options);
  } catch {
    return undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}
