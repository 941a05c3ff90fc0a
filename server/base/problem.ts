export interface ProblemDetails {
  /** The input at fault, as its sender would name it. */
  field?: string | undefined;
  retryAfterSeconds?: number;
  /** Set on the few problems that a program must tell from others with the same status. */
  type?: string | undefined;
  /** Of a sign-in that has ended: someone ended it. */
  revoked?: boolean | undefined;
}

/** A refusal that is the caller's to mend. Its message is a sentence for that person, over HTTP or in a terminal. */
export class Problem extends Error {
  readonly status: number;
  readonly field: string | undefined;
  readonly retryAfterSeconds: number | undefined;
  readonly type: string | undefined;
  readonly revoked: boolean | undefined;

  constructor(
    status: number,
    message: string,
    { field, retryAfterSeconds, type, revoked }: ProblemDetails = {},
  ) {
    super(message);
    this.status = status;
    this.field = field;
    this.retryAfterSeconds = retryAfterSeconds;
    this.type = type;
    this.revoked = revoked;
  }
}
