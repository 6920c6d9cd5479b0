/** Why a check does not pass. */
export interface Problem {
  result: "Failed" | "Waiting";
  message: string;
}

/** The check can never pass, so the request fails. */
export const refuse = (message: string): Problem => ({ result: "Failed", message });

/** The check may pass later, so the request waits. */
export const postpone = (message: string): Problem => ({ result: "Waiting", message });
