import { Problem } from '../../base/problem.ts';

export function noSuchRoute(): never {
  throw new Problem(404, 'There is no such route. api/openapi.json lists them.');
}
