const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;

/** The innermost package under node_modules that `file` lies in, going by its path alone. */
export function installedPackageOf(file: string): { root: string; name: string } | undefined {
  const [root, name] = PACKAGE_FOLDER.exec(file) ?? [];
  return root && name ? { root, name: name.replace('\\', '/') } : undefined;
}
