/** One word to a POSIX shell, whatever it holds. */
function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A command that sends a first notification. For an account, curl asks for the password. */
export function curlLine(credential: { user: string } | { token: string }): string {
  const access =
    'token' in credential
      ? ['-H', `Authorization: Bearer ${credential.token}`]
      : ['--digest', '-u', credential.user];
  const address = new URL('api/notifications', document.baseURI).href;
  return ['curl', ...access, '-d', 'Hello from curl', address].map(shellWord).join(' ');
}

export function listeningLine(token: string, topic: string): string {
  const address = new URL(`./${encodeURIComponent(topic).replace('%40', '@')}/json`, document.baseURI).href;
  return ['curl', '-sN', '-H', `Authorization: Bearer ${token}`, address].map(shellWord).join(' ');
}
