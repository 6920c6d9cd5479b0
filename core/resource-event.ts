/** Something that people should hear of once: an Event in Kubernetes, a line in a terminal. */
export interface ResourceEvent {
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}
