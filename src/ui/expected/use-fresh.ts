import { useEffect } from 'preact/hooks';
import { useApp } from '../app.ts';
import { type Resource, useResource } from '../kit/use-resource.ts';

/** A ping or a scheduled notification changes no inbox, so no live event tells of it. */
const REFRESH_MS = 10_000;

/** Something that only the server knows. With the server out of reach it has no value, since it may be untrue. */
export function useFresh<Value>(path: string): Resource<Value> {
  const { history } = useApp();
  const resource = useResource<Value>(path);
  const { reload, error, value } = resource;
  useEffect(() => history.watch(reload), []);
  useEffect(() => {
    const timer = setInterval(() => document.hidden || reload(), REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  return { ...resource, value: error ? undefined : value };
}
