import { pathToFileURL } from 'node:url';
import { unlessFails } from '../base/files';
import { loaders } from '../platform/loaders';
import { withPatch } from '../platform/patch';

/** The JavaScript that Node's own type stripping makes of `text`, or nothing if Node would refuse it. */
export function stripTypes(text: string, file: string): string | undefined {
  const transforms = (process.features as { typescript?: unknown }).typescript === 'transform';
  const options = {
    mode: transforms ? 'transform' : 'strip',
    sourceMap: transforms,
    sourceUrl: pathToFileURL(file).href,
  };
  const strip = (): string | undefined => unlessFails(() => loaders.stripTypeScriptTypes?.(text, options));
  // The function warns that it is experimental, though the app has not used it.
  return withPatch('process.emitWarning', () => {}, strip);
}
