import type { Migration } from '../migrate.ts';

export const rules: Migration = () => 'alter table topics add column rules text';
