/** The kind of a failure. `invalid` is a mistake in the call, and `crashed` a fault that ended the work's instance. */
export type ErrorCode =
  | "not-found"
  | "io"
  | "forbidden"
  | "malformed"
  | "unsupported"
  | "limit-exceeded"
  | "out-of-memory"
  | "invalid"
  | "crashed";

/** What this package throws. */
export class ZscaleError extends Error {
  override name = "ZscaleError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function invalid(message: string): ZscaleError {
  return new ZscaleError("invalid", message);
}

export function messageOf(error: unknown): string {
  return (error as Error | undefined)?.message ?? String(error);
}
