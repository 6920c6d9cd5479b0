import { nodeLossCases } from "./cluster.ts";
import { realSubject } from "./real-subject.ts";

nodeLossCases(realSubject());
