// Safari 18.4 and later take a payload with `web_push: 8030` apart, and propose its notification to the worker.

/**
 * The proposal, if this is such a push. The alert then appears only once the event has ended, and is the
 * last that the worker showed, or else the proposal.
 */
export function proposalOf(event: PushEvent): Notification | undefined {
  return (event as { notification?: Notification | null }).notification ?? undefined;
}

/** The payload as every other browser hands it over. */
export function dataOf(event: PushEvent): PushMessageData | null {
  const proposal: (Notification & { navigate?: string }) | undefined = proposalOf(event);
  if (!proposal) return event.data;
  const { title, body, navigate, tag, icon, lang, dir, silent, data } = proposal;
  const notification = { title, body, navigate, tag, icon, lang, dir, silent, data };
  const text = JSON.stringify({ web_push: 8030, notification });
  const bytes = (): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);
  return {
    text: () => text,
    json: () => JSON.parse(text),
    bytes,
    arrayBuffer: () => bytes().buffer,
    blob: () => new Blob([text]),
  };
}
