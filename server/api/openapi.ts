import swagger from '@fastify/swagger';
import Fastify from 'fastify';
import { jsonSchemaTransform, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { VERSION } from '../base/version.ts';
import type { App } from '../http/route.ts';
import type { Access } from '../topics/access.ts';

const ACCOUNT = [{ digest: [] }];
const SECURITY: Record<Access, Record<string, never[]>[]> = {
  public: [],
  sender: [...ACCOUNT, { token: [] }],
  user: ACCOUNT,
  metrics: [...ACCOUNT, { token: [] }],
  admin: ACCOUNT,
};

const problemSchema = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    field: z.string().optional(),
  })
  .describe('An RFC 9457 problem document');

/** Builds the OpenAPI document on a separate app, so that it costs nothing until someone requests it. */
export async function describeApi(addRoutes: (app: App) => void): Promise<object> {
  const app: App = Fastify().withTypeProvider();
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Pushtray', version: VERSION },
      components: {
        securitySchemes: {
          digest: { type: 'http', scheme: 'digest' },
          token: { type: 'http', scheme: 'bearer' },
        },
      },
    },
    transform(document) {
      const { schema, url, route } = document;
      const { access = 'admin', documentedBody = schema.body } = route.config ?? {};
      const errors = url.startsWith('/api/') && {
        '4xx': { content: { 'application/problem+json': { schema: problemSchema } } },
      };
      const response = { ...(schema.response ?? { 200: z.looseObject({}) }), ...errors };
      return jsonSchemaTransform({
        ...document,
        schema: { ...schema, body: documentedBody, response, security: SECURITY[access] },
      });
    },
  });
  addRoutes(app);
  await app.ready();
  return { ...app.swagger(), servers: [{ url: '..' }] };
}
