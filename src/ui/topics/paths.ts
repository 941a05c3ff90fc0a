export function topicPath(topic: string): string {
  return `api/topics/${encodeURIComponent(topic)}`;
}

export function memberPath(topic: string, user = ''): string {
  return `${topicPath(topic)}/members/${encodeURIComponent(user)}`;
}
