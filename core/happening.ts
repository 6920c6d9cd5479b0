/** Something that people should hear of once: an Event in Kubernetes, a line in a terminal. */
export interface Happening {
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}
