/** A change that is reported once: as an Event in Kubernetes, or as a line in a terminal. */
export interface ResourceEvent {
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}
