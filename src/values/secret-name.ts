const SECRET_WORDS = ['password', 'secret', 'authorization', 'cookie', 'apikey'];

/** Whether a property or query parameter of this name is redacted, whatever the config says. */
export function isSecretName(name: string): boolean {
  const plain = name.toLowerCase().replaceAll('_', '').replaceAll('-', '');
  return plain.endsWith('token') || SECRET_WORDS.some((word) => plain.includes(word));
}
